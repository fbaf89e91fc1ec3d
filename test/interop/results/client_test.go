// Tests the table of cases, runs, checks and recording, with the handles of test/conformance/spec.yaml.
package main

import (
	"context"
	"encoding"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/big"
	"math/rand"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"beam-metrics/interop/empty"
	"beam-metrics/interop/etl"
	"beam-metrics/interop/starred"
	"beam-metrics/interop/timed"
	"beam-metrics/interop/urns"
	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/metrics"
	"google.golang.org/grpc"
)

type tableCase struct {
	Title, Answer, Reader string
	Steps                 []string
	Filters               []*string
	Question              struct {
		Step  *string
		Field string
	}
	Series []struct {
		Kind, Step, Namespace, Name string
		Sides, Value                []string
	}
}

// results goes through the SDK's own merging of the two sides.
func (c tableCase) results() *etl.Results {
	counters := map[string]map[metrics.StepKey]int64{"attempted": {}, "committed": {}}
	distributions := map[string]map[metrics.StepKey]metrics.DistributionValue{"attempted": {}, "committed": {}}
	gauges := map[string]map[metrics.StepKey]metrics.GaugeValue{"attempted": {}, "committed": {}}
	for _, series := range c.Series {
		key := metrics.StepKey{Step: series.Step, Namespace: series.Namespace, Name: series.Name}
		n := func(at int) int64 { return ok(strconv.ParseInt(series.Value[at], 10, 64)) }
		for _, side := range series.Sides {
			switch series.Kind {
			case "counter":
				counters[side][key] = n(0)
			case "gauge":
				gauges[side][key] = metrics.GaugeValue{Timestamp: time.UnixMilli(n(0)), Value: n(1)}
			default:
				distributions[side][key] = metrics.DistributionValue{Count: n(0), Sum: n(1), Min: n(2), Max: n(3)}
			}
		}
	}
	pipeline, root := beam.NewPipelineWithRoot()
	for _, step := range c.Steps {
		beam.Impulse(root.Scope(step))
	}
	return etl.NewResults(job{
		metrics.MergeCounters(counters["attempted"], counters["committed"]),
		metrics.MergeDistributions(distributions["attempted"], distributions["committed"]),
		metrics.MergeGauges(gauges["attempted"], gauges["committed"]),
	}).WithPipeline(pipeline)
}

func (c tableCase) answer() string {
	results := c.results()
	if c.Question.Step != nil {
		results = results.Step(*c.Question.Step)
	}
	reader := reflect.ValueOf(results).MethodByName(c.Reader)
	var filters []reflect.Value
	for at, text := range c.Filters {
		filter := reflect.Zero(reader.Type().In(at))
		if text != nil {
			filter = reflect.New(filter.Type().Elem())
			if closed, isClosed := filter.Interface().(encoding.TextUnmarshaler); isClosed {
				ok(0, closed.UnmarshalText([]byte(*text)))
			} else {
				filter.Elem().SetString(*text)
			}
		}
		filters = append(filters, filter)
	}
	returned := reader.Call(filters)
	if !returned[1].IsNil() {
		return "refused"
	}
	switch value := returned[0].Interface().(type) {
	case *int64:
		if value != nil {
			return fmt.Sprint(*value)
		}
	case etl.DistributionResult:
		if value.Count > 0 {
			return fmt.Sprint(value.Count, value.Sum, *value.Min, *value.Max)
		}
	case etl.HistogramResult:
		p50, err := value.Percentile(50)
		if err != nil && c.Question.Field == "p50" {
			return "refused"
		}
		median := func() (float64, bool) { return p50, true }
		if field := map[string]func() (float64, bool){"sum": value.Sum, "mean": value.Mean, "p50": median}[c.Question.Field]; field != nil {
			if number, isKnown := field(); isKnown {
				return strings.NewReplacer("+", "", "Inf", "Infinity").Replace(fmt.Sprint(number))
			}
		} else if value.Count > 0 {
			return strings.Trim(fmt.Sprint(value.Counts), "[]")
		}
	default:
		return fmt.Sprint(value)
	}
	return "none"
}

func TestTheTableOfCases(t *testing.T) {
	var cases []tableCase
	ok(0, json.Unmarshal(ok(os.ReadFile("cases.json")), &cases))
	equal(t, len(cases) > 50, true)
	for _, c := range cases {
		equal(t, c.Title+": "+c.answer(), c.Title+": "+c.Answer)
	}
}

func TestGoroutinesShareAStep(t *testing.T) {
	shared, results := etl.CaptureResults(t.Context())
	var group sync.WaitGroup
	for worker := range 8 {
		group.Go(func() {
			ctx := shared
			if worker%2 == 0 {
				ctx = context.WithValue(shared, t, worker)
			}
			for n := range 500 {
				etl.TableRows(strconv.Itoa(n), etl.OutcomeOk).Inc(ctx, 1)
				etl.Errors(strconv.Itoa(n%50)).Inc(ctx, 1)
				etl.Sizes().Update(ctx, 2)
				etl.Level("a").Set(ctx, 3)
				etl.Wait().Update(ctx, 5)
				etl.Amount().Inc(ctx, 0.25)
				starred.A().Inc(ctx, 1)
			}
		})
	}
	group.Wait()
	equal(t, []any{ok(results.TableRows()), ok(results.ErrorsWith(new("7"))), *ok(results.Level()), ok(results.Amount())}, "[4000 80 3 1000]")
	equal(t, ok(results.Sizes()), "count 4000, sum 8000, min 2, max 2, mean 2")
	equal(t, ok(results.Wait()), "count 4000, by bucket [0 4000 0]")
}

func TestTimersUseTheUnitsAndCarryTheRemainder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, results := timed.CaptureResults(t.Context())
		for range 1000 {
			stops := []func(){timed.Millis().Time(ctx), timed.Micros("a").Time(ctx), timed.Seconds().Time(ctx)}
			time.Sleep(964 * time.Microsecond)
			for _, stop := range stops {
				stop()
			}
		}
		equal(t, ok(results.Millis()), "count 1000, sum 964, min 0, max 1, mean 0.964")
		equal(t, ok(results.Micros()).Sum, 964_000)
		equal(t, ok(results.Seconds()).Counts, []int{0, 1000, 0})
	})
}

func TestATimerInWholeSecondsRoundsAndIsNotCertain(t *testing.T) {
	ctx, results := timed.CaptureResults(t.Context())
	synctest.Test(t, func(*testing.T) {
		defer timed.Call().Time(ctx)()
		time.Sleep(1700 * time.Millisecond)
	})
	mentions(t, errorOf(results.Call()), "dropped-updates")
	mentions(t, results.Check("timed.yaml"), "unknown-check: quick")
}

func TestASumOfDoublesIsRoundedOnce(t *testing.T) {
	random := rand.New(rand.NewSource(1))
	sums := [][]float64{{0}, {1e300, 0.1, -1e300}, {5e-324, 5e-324}, {math.MaxFloat64}, {1 << 53, 1, 1e-300}}
	for range 200 {
		scale := random.Intn(2000) - 1070
		next := func() float64 { return math.Ldexp(random.NormFloat64(), scale+random.Intn(60)) }
		sums = append(sums, []float64{next(), next(), next()})
	}
	for _, amounts := range sums {
		ctx, results := etl.CaptureResults(t.Context())
		exact := new(big.Rat)
		for _, amount := range amounts {
			etl.Amount().Dec(ctx, -amount)
			exact.Add(exact, new(big.Rat).SetFloat64(amount))
		}
		want, _ := exact.Float64()
		equal(t, ok(results.Amount()), want)
	}
}

func TestTotalsByLabel(t *testing.T) {
	ctx, results := etl.CaptureResults(t.Context())
	etl.Failed(etl.ReasonSchema).Inc(ctx, 1)
	etl.FailedWith(etl.ReasonSchema, new("a")).Inc(ctx, 2)
	equal(t, ok(results.Totals("failed", "REASON")), "map[schema:3 timeout:0]")
	equal(t, ok(results.Totals("failed", "TABLE")), "map[a:2]")
	mentions(t, errorOf(results.Totals("level", "QUEUE")), `no int64 counter with the key "level"`)
	etl.FailedWith(etl.ReasonSchema, new(strings.Repeat("x", 9000))).Inc(ctx, 1)
	mentions(t, errorOf(results.Totals("failed", "REASON")), "OVERFLOW=true")
	equal(t, fmt.Sprint(etl.ReasonSchema, &etl.ReasonTimeout, results), "schema timeout captured metrics")
}

func TestASpecWithNoNamespaceTakesNoRunForAnotherPipelines(t *testing.T) {
	ctx, results := urns.CaptureResults(t.Context())
	etl.Rows().Inc(ctx, 1)
	equal(t, ok(results.Jobs()), 0)
}

// specWith writes the spec with these checks.
func specWith(t *testing.T, checks string) string {
	path := filepath.Join(t.TempDir(), "metrics.yaml")
	ok(0, os.WriteFile(path, append(ok(os.ReadFile("etl.yaml")), checks...), 0o600))
	return path
}

func TestCheckAsksTheEngine(t *testing.T) {
	ctx, results := etl.CaptureResults(t.Context())
	etl.Rows().Inc(ctx, 10)
	etl.Amount().Inc(ctx, 19.99)
	etl.Amount().Dec(ctx, 20)
	spec := specWith(t, "checks: { steady: rows <= 2 * baseline(rows), owed: amount < -0.01 }")
	mentions(t, logOf(func() { equal(t, results.Check(spec), nil) }), "skipped")
	baseline := filepath.Join(t.TempDir(), "baseline.json")
	mentions(t, results.Check(spec, baseline), "there is no such file")
	equal(t, results.Save(baseline), nil)
	equal(t, results.Save(baseline+"2"), nil)
	equal(t, logOf(func() { equal(t, results.Check(spec, baseline, baseline+"2"), nil) }), "")
	mentions(t, results.Check(spec, baseline, "missing.json"), "missing.json")
	etl.Rows().Inc(ctx, 11)
	for _, want := range []string{"error failed-check: steady", "21", "10"} {
		mentions(t, results.Check(spec, baseline), want)
	}
	mentions(t, results.Check("etl.yaml"), "has no checks")
	mentions(t, results.Check("missing.yaml"), "could not check the run")
	t.Setenv("BEAM_METRICS", "")
	t.Setenv("PATH", t.TempDir())
	mentions(t, results.Check(spec), "install the beam-metrics executable")
}

func TestADroppedUpdateReachesTheResults(t *testing.T) {
	ctx, results := etl.CaptureResults(t.Context())
	logged := logOf(func() {
		for _, value := range []float64{math.NaN(), 5, math.Inf(1)} {
			etl.Wait().Update(ctx, value)
		}
	})
	mentions(t, logged, `The metric "wait" of "etl" dropped the value NaN.`)
	equal(t, strings.Count(logged, "\n"), 1)
	mentions(t, errorOf(results.Wait()), "dropped-updates")
	equal(t, logOf(func() { ok(results.Amount()) }), "")
	mentions(t, results.Check(specWith(t, "checks: { once: wait.count == 1 }")), "dropped-updates")
}

func TestAnEmptyCaptureIsSavedAsAJobThatWasRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.json")
	_, results := empty.CaptureResults(t.Context())
	mentions(t, logOf(func() { equal(t, results.Save(path), nil) }), "no user metrics")
	saved := string(ok(os.ReadFile(path)))
	mentions(t, saved, `{"job":{"id":"capture-`)
	mentions(t, saved, `"state":"DONE","endTime":"20`)
	mentions(t, saved, `"NAME":"metrics_read"`)
}

func TestARunIsNotDoneIfItsServerGivesNoState(t *testing.T) {
	listener, server := ok(net.Listen("tcp", "127.0.0.1:0")), grpc.NewServer()
	go server.Serve(listener)
	defer server.Stop()
	if flag.Lookup("endpoint") == nil {
		flag.String("endpoint", "", "")
	}
	ok(0, flag.Set("endpoint", listener.Addr().String()))
	defer flag.Set("endpoint", "")
	path, pipeline := filepath.Join(t.TempDir(), "run.json"), beam.NewPipeline()
	beam.Impulse(pipeline.Root())
	execute := func(context.Context, *beam.Pipeline) (beam.PipelineResult, error) { return job{}, nil }
	mentions(t, errorOf(empty.RunPipeline(t.Context(), execute, pipeline, path)), "the job is UNSPECIFIED")
	mentions(t, string(ok(os.ReadFile(path))), `"state":"UNSPECIFIED"`)
}

func TestARunLeavesNoEarlierFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.json")
	saved := func() string { return string(ok(os.ReadFile(path))) }
	pipeline, root := beam.NewPipelineWithRoot()
	beam.Impulse(root)
	run := func(outcome func() (beam.PipelineResult, error)) (*empty.Results, error) {
		return empty.RunPipeline(t.Context(), func(context.Context, *beam.Pipeline) (beam.PipelineResult, error) {
			// This is what a process that is killed now would leave.
			mentions(t, saved(), `{"job":{"state":"RUNNING","startTime":"20`)
			equal(t, strings.Contains(saved(), "rows"), false)
			return outcome()
		}, pipeline, path)
	}
	partial, lost := job{counters: []metrics.CounterResult{counter("A", "rows", 0, 71)}}, errors.New("lost")

	equal(t, ok(run(func() (beam.PipelineResult, error) { return partial, nil })), `metrics of the job "job" DONE`)
	mentions(t, saved(), `{"job":{"id":"job","state":"DONE","startTime":"20`)
	mentions(t, logOf(func() {
		results, err := run(func() (beam.PipelineResult, error) { return partial, lost })
		equal(t, []any{results.State(), errors.Is(err, lost)}, "[FAILED true]")
	}), "The job is FAILED")
	mentions(t, saved(), `"NAME":"rows"`)
	mentions(t, errorOf(run(func() (beam.PipelineResult, error) { return nil, nil })), "the job is RUNNING\nthe pipeline's result has no metrics")
	mentions(t, saved(), `"state":"RUNNING"`)

	defer func() {
		equal(t, recover(), "broken")
		mentions(t, saved(), `"state":"FAILED"`)
	}()
	ok(run(func() (beam.PipelineResult, error) { panic("broken") }))
}
