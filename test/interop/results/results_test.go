// Tests the handles of spec.yaml without a runner: captures, and results that a runner could give.
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"beam-metrics/interop/empty"
	"beam-metrics/interop/ordermetrics"
	"beam-metrics/interop/starred"
	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/metrics"
)

func logOf(run func()) string {
	var text bytes.Buffer
	log.SetOutput(&text)
	defer log.SetOutput(os.Stderr)
	run()
	return text.String()
}

type job struct {
	counters      []metrics.CounterResult
	distributions []metrics.DistributionResult
	gauges        []metrics.GaugeResult
}

func (j job) JobID() string { return "job" }

func (j job) Metrics() metrics.Results {
	return *metrics.NewResults(j.counters, j.distributions, j.gauges, nil, nil)
}

func key(step, name string) metrics.StepKey {
	return metrics.StepKey{Step: step, Namespace: "orders", Name: name}
}

func counter(step, name string, attempted, committed int64) metrics.CounterResult {
	return metrics.CounterResult{Key: key(step, name), Attempted: attempted, Committed: committed}
}

func of(counters ...metrics.CounterResult) *ordermetrics.Results_ {
	return ordermetrics.NewResults(job{counters: counters})
}

func waitPart(part string) string {
	return "wait*@bm1:explicit_histogram,bounds=0.1/1/10,part=" + part + ";"
}

func parse(ctx context.Context, line string) {
	ordermetrics.FailedRows(ordermetrics.ReasonSchema).Inc(ctx, 1)
}

func TestParse(t *testing.T) {
	t.Parallel()
	ctx, results := ordermetrics.CaptureResults(context.Background())
	parse(ctx, "x")
	if n, err := results.FailedRows(); err != nil || n != 1 {
		t.Errorf("got %d failed rows and the error %v", n, err)
	}
}

func TestCapturesAreLiveAndApart(t *testing.T) {
	rows := ordermetrics.Rows()
	outerCtx, outer := ordermetrics.CaptureResults(context.WithValue(context.Background(), t, "kept"))
	rows.Inc(outerCtx, 1)
	derived, cancel := context.WithCancel(outerCtx)
	for _, parent := range []context.Context{outerCtx, derived} {
		ctx, inner := ordermetrics.CaptureResults(parent)
		rows.Inc(ctx, 10)
		equal(t, ok(inner.Step("(test)").Rows()), 10)
		equal(t, ctx.Value(t), "kept")
	}
	equal(t, ok(outer.Rows()), 1)
	rows.Inc(derived, 2)
	cancel()
	equal(t, ok(outer.Rows()), 3)
}

func TestConcurrentCapturesCountEachLabel(t *testing.T) {
	var group sync.WaitGroup
	for worker := range int64(8) {
		ctx, results := ordermetrics.CaptureResults(context.Background())
		// Values of each length up to 40, which differ in one byte at each position.
		var tables []string
		for length := range 41 {
			tables = append(tables, strings.Repeat("a", length))
			for at := range length {
				tables = append(tables, strings.Repeat("a", at)+"b"+strings.Repeat("a", length-at-1))
			}
		}
		group.Go(func() { ok(results.FailedRows()) })
		group.Go(func() {
			for _, table := range append(tables, tables...) {
				handle := ordermetrics.FailedRowsWith(ordermetrics.ReasonTimeout, &table)
				equal(t, handle.Name, "failed_rows*REASON:timeout;TABLE:"+table+";@bm1:sum_int64;")
				handle.Inc(ctx, worker)
				ordermetrics.Wait().Update(ctx, 1)
			}
			equal(t, ok(results.FailedRows()), 2*worker*int64(len(tables)))
			equal(t, ok(results.FailedRowsWith(nil, &tables[worker])), 2*worker)
			equal(t, ok(results.Wait()).Counts, []int{0, 2 * len(tables), 0, 0})
		})
	}
	group.Wait()
}

func TestMoreNamesThanTheCacheHolds(t *testing.T) {
	ctx, _ := ordermetrics.CaptureResults(context.Background())
	for number := range 240_000 {
		ordermetrics.CounterHandle{Namespace: "own", Name: strconv.Itoa(number % 120_000)}.Inc(ctx, int64(number%120_000))
	}
	counters := metrics.ResultsExtractor(ctx).AllMetrics().Counters()
	equal(t, len(counters), 120_000)
	for _, counter := range counters {
		equal(t, counter.Committed, 2*ok(strconv.Atoi(counter.Name())))
	}
}

func TestOverflowKeepsTheTotalAndBoundsMemory(t *testing.T) {
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	ctx, results := ordermetrics.CaptureResults(context.Background())
	before := heap()
	for number := range 2000 {
		element := fmt.Sprintf("%020d", number) + strings.Repeat("x", 10_000)
		ordermetrics.Step(element[:20]).Inc(ctx, 1)
	}
	for number := range 100_000 {
		ordermetrics.Step(strconv.Itoa(number)).Inc(ctx, 1)
	}
	if grown := heap() - before; grown > 4<<20 {
		t.Errorf("the heap grew by %d bytes", grown)
	}
	equal(t, ok(results.Step_()), 102_000)
	mentions(t, errorOf(results.Step_With(new("5"))), "OVERFLOW=true")
}

func TestOverflowInAnotherStepAllowsAFilter(t *testing.T) {
	results := of(
		counter("A", "failed_rows*REASON:schema;@bm1:sum_int64;", 0, 2),
		counter("B", "failed_rows*OVERFLOW:true;REASON:(overflow);@bm1:sum_int64;", 0, 3),
	)
	equal(t, ok(results.Step("A").FailedRowsWith(&ordermetrics.ReasonSchema, nil)), 2)
}

func TestClosedValuesSurviveJSON(t *testing.T) {
	var fn struct{ Zero, Why ordermetrics.Reason }
	fn.Why = ordermetrics.ReasonTooLong
	sent, text := fn, ok(json.Marshal(fn))
	fn.Zero, fn.Why = ordermetrics.ReasonSchema, ordermetrics.ReasonSchema
	equal(t, json.Unmarshal(text, &fn), nil)
	equal(t, fn == sent, true)
	mentions(t, json.Unmarshal([]byte(`"quota"`), &fn.Why), `"quota" is not a value of ordermetrics.Reason`)
}

func TestAnEmbeddedValueReplacesItsStruct(t *testing.T) {
	fn := struct {
		ordermetrics.Reason
		Limit int
	}{ordermetrics.ReasonSchema, 5}
	equal(t, string(ok(json.Marshal(fn))), `"schema"`)
}

func TestNothingRecorded(t *testing.T) {
	results := of()
	mentions(t, logOf(func() { equal(t, ok(results.Never()), 0) }), "no user metrics")
	equal(t, ok(results.Level()) == nil, true)
	equal(t, ok(results.Size()), "no samples")
	equal(t, ok(ok(results.Wait()).Percentile(50)), math.NaN())
	mentions(t, errorOf(ok(results.Wait()).Percentile(101)), "from 0 to 100")
	mentions(t, errorOf(ok(results.Wait()).Percentile(math.NaN())), "from 0 to 100")
	mentions(t, errorOf(ordermetrics.NewResults(nil).Rows()), "has no metrics")
}

func TestStepsMatchWholeSegments(t *testing.T) {
	results := of(counter("A/Parse/f", "rows", 0, 1), counter("Parser", "rows", 0, 2), counter("B/Parse", "rows", 0, 4))
	equal(t, logOf(func() { equal(t, ok(results.Step("Parse").Rows()), 5) }), "")
	equal(t, ok(results.Step("Parse").Step("B").Rows()), 4)
	mentions(t, errorOf(results.Step("A/f").Rows()), `no step ["A/f"]`)
}

func TestAStageOfPrismIsAnID(t *testing.T) {
	for _, id := range []string{"ee5_processandsplit", "es3_lift"} {
		mentions(t, errorOf(of(counter(id, "rows", 0, 1)).Step("Load").Rows()), "call WithPipeline")
	}
}

func TestPlainNamesHaveNoLabels(t *testing.T) {
	ctx, results := ordermetrics.CaptureResults(context.Background())
	beam.NewCounter("elsewhere", "failed_rows").Inc(ctx, 10)
	ordermetrics.FailedRowsWith(ordermetrics.ReasonSchema, new("")).Inc(ctx, 2)
	equal(t, ok(results.FailedRowsWith(nil, new(""))), 2)
	beam.NewCounter("orders", "failed_rows").Inc(ctx, 1)
	mentions(t, errorOf(results.FailedRows()), `no permitted value of the label "REASON"`)
}

func TestTheZeroOfACounterThatMayHaveAnotherName(t *testing.T) {
	results := of(counter("A", "rows_read", 0, 7), counter("A", "never", 0, 1))
	mentions(t, errorOf(results.Rows()), `undeclared metric "rows_read" of "orders", which may be this one under another name; declare or ignore it`)
	equal(t, logOf(func() { equal(t, ok(results.Never()), 1) }), "")

	ctx, captured := ordermetrics.CaptureResults(context.Background())
	ordermetrics.FailedRows(ordermetrics.ReasonSchema).Inc(ctx, 1)
	beam.NewCounter("moved", "failed_rows*REASON:timeout;@bm1:sum_int64;").Inc(ctx, 1)
	mentions(t, errorOf(captured.Totals("failed_rows", "REASON")), `"moved"`)
}

func TestANameThatStartsLikeAnothersLabels(t *testing.T) {
	ctx, results := starred.CaptureResults(context.Background())
	starred.A().Inc(ctx, 1)
	starred.B().Inc(ctx, 2)
	starred.C().Inc(ctx, 4)
	equal(t, []int64{ok(results.A()), ok(results.B()), ok(results.C())}, []int{1, 2, 4})
}

func TestGaugesAndDistributionsSkipUnsetSeries(t *testing.T) {
	gauge := func(step string, millis, value int64) metrics.GaugeResult {
		return metrics.GaugeResult{Key: key(step, "level"), Committed: metrics.GaugeValue{Value: value, Timestamp: time.UnixMilli(millis)}}
	}
	equal(t, ok(ordermetrics.NewResults(job{gauges: []metrics.GaugeResult{gauge("A", 0, -1)}}).Level()) == nil, true)
	results := ordermetrics.NewResults(job{
		gauges: []metrics.GaugeResult{gauge("A", 5, 9), gauge("B", 7, 0), gauge("C", 6, 8)},
		distributions: []metrics.DistributionResult{
			{Key: key("A", "size*TABLE:t;")},
			{Key: key("B", "size*TABLE:t;"), Committed: metrics.DistributionValue{Min: math.MaxInt64, Max: math.MinInt64}},
			{Key: key("C", "size*TABLE:t;"), Committed: metrics.DistributionValue{Count: 2, Sum: 7, Min: 3, Max: 4}},
		},
	})
	equal(t, *ok(results.Level()), 0)
	size := ok(results.Size())
	equal(t, []any{size.Count, *size.Min, *size.Max, size.Mean}, []any{2, 3, 4, 3.5})
	equal(t, ok(results.Step("B").Size()).Min == nil, true)
}

func TestDamagedCountersAreErrors(t *testing.T) {
	for name, want := range map[string]string{
		"rows*@bm2:sum_int64;":          "newer",
		"rows*@bm1:sum_double,part=p0;": "another type",
		"rows*@bm1:sum_int64,part=1;":   "cannot be parsed",
		"rows*A;@bm1:sum_int64;":        "cannot be parsed",
		"rows*A:%zz;@bm1:sum_int64;":    "cannot be parsed",
		"rows*A:1;A:2;@bm1:sum_int64;":  "cannot be parsed",
		"rows*A:1;@bm1:sum_in":          "cannot be parsed",
	} {
		mentions(t, errorOf(of(counter("A", name, 0, 1)).Rows()), want)
	}
	mentions(t, errorOf(of(counter("A", "size", 0, 1)).Size()), "has the type sum_int64")
	mentions(t, errorOf(of(counter("A", "level", 0, 1)).Level()), "has the type sum_int64")
	most := counter("A", "rows", 0, math.MaxInt64)
	mentions(t, errorOf(of(most, counter("B", "rows", 0, 1)).Rows()), "overflows")
	equal(t, ok(of(most, counter("B", "rows", 0, 1), counter("C", "rows", 0, -1)).Rows()), math.MaxInt64)
}

func TestDamagedHistogramsAreErrors(t *testing.T) {
	total, first := counter("A", waitPart("total"), 0, 2), counter("A", waitPart("0"), 0, 2)
	for _, c := range []struct {
		want  string
		parts []metrics.CounterResult
	}{
		{"do not add up", []metrics.CounterResult{total}},
		{"do not add up", []metrics.CounterResult{first}},
		{"do not add up", []metrics.CounterResult{total, counter("B", waitPart("0"), 0, 2)}},
		{"do not add up", []metrics.CounterResult{total, counter("A", waitPart("0"), 2, 0)}},
		{"unknown or negative", []metrics.CounterResult{total, counter("A", waitPart("0"), 0, 3), counter("A", waitPart("1"), 0, -1)}},
		{"unknown or negative", []metrics.CounterResult{total, counter("A", waitPart("4"), 0, 2)}},
		{"unknown or negative", []metrics.CounterResult{total, counter("A", waitPart("01"), 0, 2)}},
		{"unknown or negative", []metrics.CounterResult{total, counter("A", waitPart("outliers"), 0, 2)}},
		{"other buckets", []metrics.CounterResult{counter("A", "wait*@bm1:explicit_histogram,bounds=0.1/1,part=total;", 0, 2)}},
		{"has the type", []metrics.CounterResult{total, first, counter("A", "wait", 0, 2)}},
	} {
		mentions(t, errorOf(of(c.parts...).Wait()), c.want)
	}
}

func TestPercentilesEqualTypeScripts(t *testing.T) {
	var cases []struct {
		Metric   string
		Samples  []float64
		Expected map[string]string
	}
	equal(t, json.Unmarshal(ok(os.ReadFile("percentiles.json")), &cases), nil)
	for _, c := range cases {
		ctx, results := ordermetrics.CaptureResults(context.Background())
		handle := map[string]ordermetrics.HistogramHandle{"wait": ordermetrics.Wait(), "delay": ordermetrics.Delay(), "growth": ordermetrics.Growth()}[c.Metric]
		read := map[string]func() (ordermetrics.HistogramResult, error){"wait": results.Wait, "delay": results.Delay, "growth": results.Growth}[c.Metric]
		for _, sample := range c.Samples {
			handle.Update(ctx, sample)
		}
		for p, want := range c.Expected {
			equal(t, ok(ok(read()).Percentile(ok(strconv.ParseFloat(p, 64)))), ok(strconv.ParseFloat(want, 64)))
		}
	}
}

func TestSaveKeepsAModeAndFollowsLinks(t *testing.T) {
	t.Chdir(t.TempDir())
	ok(0, errors.Join(os.Mkdir("runs", 0o777), os.Symlink("runs/latest", "link"), os.Symlink("run.json", "runs/latest")))
	// The first save creates the target.
	equal(t, of(counter("A", "first", 0, 1)).Save("link"), nil)
	for _, mode := range []os.FileMode{0o600, 0o666} {
		ok(0, os.Chmod("runs/run.json", mode))
		equal(t, of(counter("A", mode.String(), 0, 1)).Save("link"), nil)
		equal(t, ok(os.Stat("runs/run.json")).Mode(), mode)
		mentions(t, string(ok(os.ReadFile("runs/run.json"))), mode.String())
	}
	ok(0, os.Symlink("loop", "loop"))
	mentions(t, of().Save("loop"), "too many levels")
}

func TestSaveInventsNoSideAndLeavesNothingBehind(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "metrics.json")
	results := empty.NewResults(job{counters: []metrics.CounterResult{counter("", "rows", 300, 0), counter("A", "never", 0, 0)}})
	equal(t, results.Save(path), nil)
	const info = `{"urn":"beam:metric:user:sum_int64:v1","type":"beam:metrics:sum_int64:v1","payload":%q,"labels":{"NAME":%q,"NAMESPACE":"orders","PTRANSFORM":%q}}`
	// The varint of 300 is AC 02.
	equal(t, string(ok(os.ReadFile(path))), fmt.Sprintf("{\"job\":{\"id\":\"job\"},\n\"attempted\":[\n"+info+",\n"+info+"\n],\"committed\":[\n]}\n", "rAI=", "rows", "(job)", "AA==", "never", "A"))

	ordinary := filepath.Join(folder, "ordinary")
	ok(os.Create(ordinary)).Close()
	equal(t, ok(os.Stat(path)).Mode(), ok(os.Stat(ordinary)).Mode())

	equal(t, os.MkdirAll(filepath.Join(folder, "taken", "child"), 0o777), nil)
	mentions(t, results.Save(filepath.Join(folder, "taken")), "cannot save the metrics")
	equal(t, len(ok(os.ReadDir(folder))), 3)
	missing := filepath.Join(folder, "missing")
	mentions(t, results.Save(filepath.Join(missing, "run.json")), "the folder "+missing+": no such")
	mentions(t, logOf(func() { equal(t, of(counter("e5", "rows", 0, 1)).Save(path), nil) }), "WithPipeline")
}
