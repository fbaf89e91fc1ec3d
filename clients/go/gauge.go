package metrics

import (
	"context"
	bmgenTime "time"
)

// GaugeHandle keeps the last value that it was given.
type GaugeHandle struct{ Namespace, Name string }

// Set replaces the value.
func (h GaugeHandle) Set(ctx context.Context, value int64) {
	bmgenName(h).record(ctx, bmgenGaugeType, func(ctx context.Context, b *bmgenBinding) { b.gauge.Set(ctx, value) })
}

func (r *Results) gauge(f *metricFamily, filters ...*string) (*int64, error) {
	if r.job != nil && r.job.dataflow {
		return nil, f.errorf("Beam's Go client does not give gauges from Dataflow")
	}
	found, err := r.find(f, filters)
	var value *int64
	var latest bmgenTime.Time
	isTied := false
	for _, series := range found {
		// Other SDKs report a gauge that was never set at the time 0.
		if series.numbers[0] > 0 && !series.time.Before(latest) {
			copied := series.numbers[1]
			isTied = series.time.Equal(latest) && (isTied || *value != copied)
			value, latest = &copied, series.time
		}
	}
	if isTied {
		return nil, f.errorf("its latest series have one time and different values; filter it by step or label")
	}
	return value, err
}
