// Runs Beam's Dataflow client against a loopback server that follows Google's REST reference.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"beam-metrics/interop/etl"
	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime/graphx"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/dataflow/dataflowlib"
)

// updates gives both sides of each metric, from pairs of a name and the JSON of a value.
func updates(pairs ...string) string {
	var all []string
	for i := 0; i < len(pairs); i += 2 {
		for _, side := range []string{"", `,"tentative":"true"`} {
			all = append(all, fmt.Sprintf(`{"name":{"origin":"user","name":%q,"context":{"namespace":"etl","step":"e1"%s}},%s}`, pairs[i], side, pairs[i+1]))
		}
	}
	return `{"metrics":[` + strings.Join(all, ",") + "]}"
}

// runOnDataflow answers the request for metrics with a 503 if the reply is empty.
func runOnDataflow(t *testing.T, state, reply string) (results *etl.Results, saved string, err error) {
	server := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, request *http.Request) {
		const jobs = "/v1b3/projects/p/locations/r/jobs"
		out.Header().Set("Content-Type", "application/json")
		switch path := request.URL.Path; {
		case path == "/token":
			fmt.Fprint(out, `{"access_token":"fake","token_type":"Bearer"}`)
		case strings.Contains(path, "/storage/v1/b/bucket"):
			fmt.Fprint(out, `{"name":"bucket"}`)
		case path == jobs || path == jobs+"/job-7":
			fmt.Fprintf(out, `{"id":"job-7","currentState":"JOB_STATE_%s"}`, state)
		case path == jobs+"/job-7/metrics" && reply == "":
			out.WriteHeader(http.StatusServiceUnavailable)
		case path == jobs+"/job-7/metrics":
			fmt.Fprint(out, reply)
		default:
			t.Errorf("unexpected request for %s", path)
			out.WriteHeader(http.StatusNotFound)
		}
	}))
	defer server.Close()

	// With these two variables, neither of Google's clients looks for credentials or a metadata server.
	credential, path := filepath.Join(t.TempDir(), "fake.json"), filepath.Join(t.TempDir(), "run.json")
	ok(0, os.WriteFile(credential, ok(json.Marshal(map[string]string{"type": "authorized_user", "refresh_token": "fake", "token_uri": server.URL + "/token"})), 0o600))
	t.Setenv("GOOGLE_APPLICATION_CREDENTIALS", credential)
	t.Setenv("STORAGE_EMULATOR_HOST", server.URL)

	pipeline, root := beam.NewPipelineWithRoot()
	beam.Impulse(root.Scope("Parse"))
	results, err = etl.RunPipeline(t.Context(), func(ctx context.Context, pipeline *beam.Pipeline) (beam.PipelineResult, error) {
		edges, _, _ := pipeline.Build()
		environment := ok(graphx.CreateEnvironment(ctx, "beam:env:docker:v1", func(context.Context) string { return "image" }))
		model := ok(graphx.Marshal(edges, &graphx.Options{Environment: environment}))
		options := &dataflowlib.JobOptions{Name: "orders", Project: "p", Region: "r", Worker: "go.mod"}
		return dataflowlib.Execute(ctx, model, options, "gs://bucket/worker", "gs://bucket/model", server.URL+"/", false)
	}, pipeline, path)
	return results, string(ok(os.ReadFile(path))), err
}

var statistics = []string{"sizes_MIN", `"scalar":1`, "sizes_MAX", `"scalar":4`, "sizes_MEAN", `"scalar":2.5`, "sizes_COUNT", `"scalar":2`}

func TestDataflowGivesADistributionAndNoFalseCounters(t *testing.T) {
	results, saved, err := runOnDataflow(t, "DONE", updates(append(statistics,
		"sizes", `"distribution":{"count":2,"sum":5,"min":1,"max":4,"mean":2.5}`,
		"sizes[MIN]", `"scalar":1`,
		"failed*REASON:schema;@bm1:sum_int64;", `"scalar":42.0`,
		"other*A:b;@bm1:distribution_int64;", `"distribution":{"count":1,"sum":1,"min":1,"max":1}`,
		"other*A:b;@bm1:distribution_int64;[MAX]", `"scalar":1`,
		"ROW_COUNT", `"scalar":7`,
		"level*QUEUE:a;@bm1:latest_int64;", `"gauge":{"value":3}`,
	)...))
	equal(t, err, nil)
	equal(t, ok(results.Sizes()), "count 2, sum 5, min 1, max 4, mean 2.5")
	equal(t, ok(results.Step("Parse").Failed()), 42)
	mentions(t, errorOf(results.Level()), "does not give gauges")
	mentions(t, saved, `{"job":{"id":"job-7","state":"DONE"`)
	mentions(t, saved, "ROW_COUNT")
	equal(t, strings.Count(saved, `"urn"`), 2*4)
}

func TestDataflowScalarsAloneAreNoDistribution(t *testing.T) {
	results, saved, err := runOnDataflow(t, "FAILED", updates(statistics...))
	mentions(t, err, "job-7 failed")
	mentions(t, errorOf(results.Sizes()), "do not hold its sum")
	equal(t, []any{results.State(), strings.Contains(saved, "sizes")}, "[FAILED false]")
}

func TestDataflowJobKeepsItsState(t *testing.T) {
	for state, want := range map[string]any{"CANCELLED": "the job is CANCELLED", "UPDATED": nil, "DRAINED": nil} {
		results, saved, err := runOnDataflow(t, state, updates("rows", `"scalar":1`))
		equal(t, err, want)
		equal(t, results.State(), state)
		mentions(t, saved, `"state":"`+state+`"`)
	}
}

func TestDataflowWithoutMetricsIsAnError(t *testing.T) {
	results, saved, err := runOnDataflow(t, "DONE", "")
	mentions(t, err, "503")
	mentions(t, errorOf(results.Rows()), "has no metrics")
	mentions(t, saved, `"state":"FAILED"`)
}
