package metrics

import (
	"context"
	bmgenFlag "flag"
	"fmt"
	"log"
	bmgenReflect "reflect"
	"strings"
	"sync"
	bmgenTime "time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	bmgenMetrics "github.com/apache/beam/sdks/v2/go/pkg/beam/core/metrics"
	bmgenGraph "github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime/graphx"
	bmgenJobs "github.com/apache/beam/sdks/v2/go/pkg/beam/model/jobmanagement_v1"
	bmgenModel "github.com/apache/beam/sdks/v2/go/pkg/beam/model/pipeline_v1"
	bmgenGRPC "github.com/apache/beam/sdks/v2/go/pkg/beam/util/grpcx"
)

// Results reads the metrics of a job or a test. Each reader gives the total over steps and labels,
// from the run's committed values, or from its attempted ones if it has no others.
type Results struct {
	// The job is nil for a capture, which is indexed for each read, since it changes.
	job       *bmgenJob
	query     func() (bmgenMetrics.QueryResults, error)
	stepNames map[string]string
	// The one name of a collection, by each name that the SDK may give it.
	collections map[string]string
	// The losses in this process that the runner did not report.
	lost    []bmgenSeries
	steps   []string
	indexed *bmgenIndex
	warned  *sync.Map
}

type bmgenJob struct {
	ID               string `json:"id,omitempty"`
	Name             string `json:"name,omitempty"`
	State            string `json:"state,omitempty"`
	StartTime        string `json:"startTime,omitempty"`
	EndTime          string `json:"endTime,omitempty"`
	dataflow, direct bool
}

// NewResults reads the result of a pipeline. That has no state, so it asks the job server for it.
func NewResults(result beam.PipelineResult) *Results {
	kind := fmt.Sprintf("%T", result)
	job := &bmgenJob{Name: bmgenOption("job_name"), dataflow: strings.HasPrefix(kind, "*dataflowlib."), direct: strings.HasPrefix(kind, "*direct.")}
	r := &Results{job: job, indexed: &bmgenIndex{}, warned: &sync.Map{}}
	r.read(result)
	return r
}

func (r *Results) read(result beam.PipelineResult) {
	job := r.job
	// The SDK's result panics if it has no metrics, as after a submission with --async.
	defer func() {
		if cause := recover(); cause != nil {
			r.fail(fmt.Errorf("the pipeline's result has no metrics (%v); check the error of the run, and wait for the job to end", cause))
		}
	}()
	job.ID = result.JobID()
	if endpoint := bmgenOption("endpoint"); endpoint != "" && job.ID != "" && !job.dataflow {
		if err := job.askState(endpoint); err != nil {
			log.Printf("The job server did not give the job's state. Keep it running until the job is read: %v", err)
			job.State = "UNSPECIFIED"
		}
	}
	// The direct runner has no server, and gives a result only for a job that succeeded.
	if job.direct {
		job.State = "DONE"
	}
	if job.hasEnded() {
		job.EndTime = bmgenNow()
	}
	all := result.Metrics().AllMetrics()
	r.query = func() (bmgenMetrics.QueryResults, error) { return all, nil }
}

func (r *Results) fail(err error) {
	r.query = func() (bmgenMetrics.QueryResults, error) { return bmgenMetrics.QueryResults{}, err }
}

// bmgenOption reads a flag of Beam without importing its package, which would define the flag.
func bmgenOption(name string) string {
	if option := bmgenFlag.Lookup(name); option != nil {
		return option.Value.String()
	}
	return ""
}

func (j *bmgenJob) askState(endpoint string) error {
	const patience = 10 * bmgenTime.Second
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	connection, err := bmgenGRPC.Dial(ctx, endpoint, patience)
	if err != nil {
		return err
	}
	defer connection.Close()
	event, err := bmgenJobs.NewJobServiceClient(connection).GetState(ctx, &bmgenJobs.GetJobStateRequest{JobId: j.ID})
	if err == nil {
		j.State = event.GetState().String()
	}
	return err
}

func bmgenNow() string {
	return bmgenTime.Now().UTC().Format("2006-01-02T15:04:05.000Z")
}

func (j *bmgenJob) succeeded() bool {
	return j.State == "DONE" || j.State == "DRAINED" || j.State == "UPDATED"
}

func (j *bmgenJob) isIncomplete() bool {
	return j != nil && j.State != "" && !j.succeeded()
}
func (j *bmgenJob) hasEnded() bool {
	return j.succeeded() || j.State == "FAILED" || j.State == "CANCELLED"
}

// State gives a name of Beam's JobState, such as "DONE". It is "UNSPECIFIED" if that is not known. // member
func (r *Results) State() string { // member
	if r.job == nil || r.job.State == "" {
		return "UNSPECIFIED"
	}
	return r.job.State
}

func (r *Results) String() string { // member
	if r.job == nil {
		return "captured metrics"
	}
	return strings.TrimSpace(fmt.Sprintf("metrics of the job %q %s", r.job.ID, r.job.State))
}

// CaptureResults gives a context for a unit test, and a live view of what is recorded with it. Its
// step is "(test)".
func CaptureResults(parent context.Context) (context.Context, *Results) {
	bundle := bmgenMetrics.SetBundleID(bmgenWithBundle(bmgenBarrier{parent}, false), "(test)")
	ctx := bmgenMetrics.SetPTransformID(bundle, "(test)")
	query := func() (bmgenMetrics.QueryResults, error) {
		return bmgenMetrics.ResultsExtractor(ctx).AllMetrics(), nil
	}
	return ctx, &Results{query: query, stepNames: map[string]string{"(test)": "(test)"}, warned: &sync.Map{}}
}

// bmgenBarrier hides the metrics of an enclosing capture or bundle, which the SDK would record into.
type bmgenBarrier struct{ context.Context }

func (b bmgenBarrier) Value(key any) any {
	sdk := bmgenReflect.TypeOf(bmgenMetrics.StepKey{}).PkgPath()
	if key != nil && bmgenReflect.TypeOf(key).PkgPath() == sdk {
		return nil
	}
	return b.Context.Value(key)
}

// WithPipeline gives a view that knows the steps and their names, for Step and Save. It takes the
// pipeline that ran, because the result of a portable runner has only ids such as "e5".
func (r *Results) WithPipeline(pipeline *beam.Pipeline) *Results {
	view := *r
	view.stepNames, view.collections, view.indexed = map[string]string{}, map[string]string{}, &bmgenIndex{}
	var model *bmgenModel.Pipeline
	edges, _, err := pipeline.Build()
	if err == nil {
		model, err = bmgenGraph.Marshal(edges, &bmgenGraph.Options{Environment: &bmgenModel.Environment{}})
	}
	if err != nil {
		view.fail(fmt.Errorf("cannot read the names of the pipeline's steps: %w", err))
	}
	// The SDK names a collection for its step or for a composite around it, in the random order of a map.
	producers := map[string]string{}
	for id, transform := range model.GetComponents().GetTransforms() {
		view.stepNames[id] = transform.GetUniqueName()
		for tag, collection := range transform.GetOutputs() {
			name := transform.GetUniqueName() + "." + tag
			if view.collections[name] = collection; len(transform.GetSubtransforms()) == 0 {
				producers[collection] = name
			}
		}
	}
	for name, collection := range view.collections {
		view.collections[name] = producers[collection]
	}
	return &view
}

// Step gives a view whose readers count only the steps that have these segments, which "/"
// separates, somewhere in their name.
func (r *Results) Step(step string) *Results {
	view := *r
	view.steps = append([]string{step}, r.steps...)
	return &view
}

func (r *Results) warn(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if _, repeated := r.warned.LoadOrStore(message, true); !repeated {
		log.Print(message)
	}
}
