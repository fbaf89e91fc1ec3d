// Records spec.yaml through generated handles. Its arguments are pipeline options.
package main

import (
	"context"
	"flag"
	"log"
	"strconv"
	"strings"

	"beam-metrics/interop/handles"
	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/universal"
)

func recordLimits(ctx context.Context) {
	handles.Many().Inc(ctx, 1)
	for number := range 2004 {
		id := strconv.Itoa(number % 2003)
		handles.ManyWith(&id).Inc(ctx, 1)
	}
	handles.Long(strings.Repeat("😀", 4083)).Inc(ctx, 1)
	handles.Long(strings.Repeat("😀", 4083)+"x").Inc(ctx, 2)
}

func recordVectors(ctx context.Context) {
	handles.Plain().Inc(ctx, 2)
	for _, n := range []int64{1, 2} {
		handles.Rows("users", handles.ReasonSchema).Inc(ctx, n)
	}
	for _, text := range []handles.V{handles.VABCD3aE, handles.VAB, handles.VU1f600Ue9U6771U4eac, handles.VEmpty} {
		handles.Text(text).Inc(ctx, 1)
	}
	handles.Escaped("v").Inc(ctx, 1)
	handles.Marked().Inc(ctx, 1)
	handles.RowsRead("users").Inc(ctx, 5)
	handles.Jobs().Inc(ctx, 5)
	for _, n := range []int64{1, 5} {
		handles.Items(handles.VX).Update(ctx, n)
	}
	handles.Depth(handles.VX).Set(ctx, 4)
	for _, n := range []float64{0, 2, 8, 10, -1} {
		handles.Wait().Update(ctx, n)
	}
	for _, n := range []float64{0, 1, 4, 7, 256} {
		handles.Size().Update(ctx, n)
	}
}

type recordFn struct {
	Failed        handles.CounterHandle
	Bytes         handles.DistributionHandle
	Level         handles.GaugeHandle
	Delay, Growth handles.HistogramHandle
}

func (fn *recordFn) ProcessElement(ctx context.Context, _ []byte) {
	for x := range 40 {
		table := "t" + strconv.Itoa(x%2)
		fn.Failed.Inc(ctx, int64(x))
		handles.FailedWith(handles.ReasonTimeout, &table).Inc(ctx, 1)
		handles.Seen().Inc(ctx, 3)
		handles.Seen().Dec(ctx, 1)
		fn.Bytes.Update(ctx, int64(x-5))
		fn.Level.Set(ctx, 7)
		fn.Delay.Update(ctx, float64(x)/10-1.2)
		fn.Growth.Update(ctx, float64(x-1))
		handles.Latency(handles.LatencyReasonCold).Update(ctx, []float64{-1, 0, 0.025, 0.026, 2e21}[x%5])
		handles.Response().Update(ctx, float64(x)*2.5-10)
	}
	recordLimits(ctx)
	recordVectors(ctx)
}

func main() {
	register.DoFn2x0[context.Context, []byte](&recordFn{})
	flag.Parse()
	beam.Init()
	pipeline, scope := beam.NewPipelineWithRoot()
	beam.ParDo0(scope, &recordFn{
		Failed: handles.Failed(handles.ReasonSchema),
		Bytes:  handles.Bytes("a;b"),
		Level:  handles.Level("a;b"),
		Delay:  handles.Delay("a;b"),
		Growth: handles.Growth(),
	}, beam.Impulse(scope))
	if _, err := universal.Execute(context.Background(), pipeline); err != nil {
		log.Fatal(err)
	}
}
