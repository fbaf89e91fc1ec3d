// Prints the median nanoseconds for one call of the kind that its argument names.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"sort"
	"time"

	"beam-metrics/interop/handles"
	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/metrics"
)

// Samples are short, so that most of them run without an interruption.
const (
	calls   = 20_000
	warmUps = 100
	samples = 1001
)

var (
	tables       = [4]string{"users", "orders", "payments", "shipments"}
	waits        = [8]float64{3, 400, 20, 7000, 80, 30000, 9, 1500}
	counter      = beam.NewCounter("bench", "own_counter")
	distribution = beam.NewDistribution("bench", "own_distribution")
)

var loops = map[string]func(ctx context.Context){
	"counter": func(ctx context.Context) {
		for i := range calls {
			handles.Failed(handles.ReasonSchema, tables[i%4]).Inc(ctx, 1)
		}
	},
	"sdk-counter": func(ctx context.Context) {
		for range calls {
			counter.Inc(ctx, 1)
		}
	},
	"template": func(ctx context.Context) {
		for i := range calls {
			handles.TableRows(tables[i%4]).Inc(ctx, 1)
		}
	},
	"sdk-template": func(ctx context.Context) {
		for i := range calls {
			beam.NewCounter("bench", "rows_"+tables[i%4]).Inc(ctx, 1)
		}
	},
	"histogram": func(ctx context.Context) {
		for i := range calls {
			handles.Wait().Update(ctx, waits[i%8])
		}
	},
	"sdk-distribution": func(ctx context.Context) {
		for i := range calls {
			distribution.Update(ctx, int64(i%8))
		}
	},
}

func recorded(ctx context.Context, what string, results *handles.Results) (int64, error) {
	own := metrics.ResultsExtractor(ctx).AllMetrics()
	switch what {
	case "counter":
		return results.Failed()
	case "template", "sdk-template":
		return results.TableRows()
	case "histogram":
		wait, err := results.Wait()
		return wait.Count, err
	case "sdk-counter":
		return own.Counters()[0].Result(), nil
	}
	return own.Distributions()[0].Result().Count, nil
}

func main() {
	what := os.Args[1]
	// This is the same kind of context as a bundle's.
	ctx, results := handles.CaptureResults(context.Background())
	var times []float64
	for range warmUps + samples {
		start := time.Now()
		loops[what](ctx)
		times = append(times, float64(time.Since(start).Nanoseconds())/calls)
	}
	if count, err := recorded(ctx, what, results); err != nil || count != (warmUps+samples)*calls {
		log.Fatalf("%d of %d calls were counted: %v", count, (warmUps+samples)*calls, err)
	}
	times = times[warmUps:]
	sort.Float64s(times)
	fmt.Println(times[samples/2])
}
