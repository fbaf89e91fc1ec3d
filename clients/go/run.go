package metrics

import (
	"context"
	bmgenErrors "errors"
	"fmt"
	"log"
	"strings"
	"sync"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
)

// RunPipeline calls execute, such as beamx.RunWithMetrics, and returns an error unless the job succeeds.
// Unless save is empty, that file says RUNNING until the job ends, and then has its state and metrics.
func RunPipeline(ctx context.Context, execute func(context.Context, *beam.Pipeline) (beam.PipelineResult, error), pipeline *beam.Pipeline, save string) (r *Results, err error) {
	start := bmgenNow()
	if save != "" {
		if err := bmgenWrite(save, &bmgenJob{Name: bmgenOption("job_name"), State: "RUNNING", StartTime: start}, nil); err != nil {
			return nil, err
		}
	}
	losses := bmgenLossesFromNow()
	var result beam.PipelineResult
	returned, watcher := false, bmgenWatcher{Context: ctx, states: &sync.Map{}}
	// This also runs during a panic.
	defer func() {
		r = NewResults(result).WithPipeline(pipeline)
		job := r.job
		job.StartTime, job.EndTime = start, bmgenNow()
		if state, isKnown := watcher.states.Load(job.ID); isKnown {
			job.State = state.(string)
		}
		r.keepLosses(losses.take())
		_, unreadable := r.query()
		switch {
		case err != nil || !returned:
			job.State = "FAILED"
		case unreadable != nil && !job.isIncomplete():
			job.State, job.EndTime = "RUNNING", ""
		case job.State == "" && job.dataflow:
			log.Print("The job's state is not known. Run it with the context that execute gets.")
			job.State = "UNSPECIFIED"
		case job.State == "":
			job.State = "DONE"
		}
		// Beam's SDK returns no error for a job that was cancelled, or that it did not wait for.
		if err == nil && job.isIncomplete() {
			err = bmgenErrors.Join(fmt.Errorf("the job is %s", job.State), unreadable)
		}
		if save != "" && unreadable != nil {
			err = bmgenErrors.Join(err, bmgenWrite(save, job, nil))
		} else if save != "" {
			err = bmgenErrors.Join(err, r.Save(save))
		}
	}()
	result, err = execute(watcher, pipeline)
	returned = true
	return nil, err
}

// keepLosses adds what no worker could report: the direct runner has none, and the last bundle of a
// worker in this process may end before a goroutine does.
func (r *Results) keepLosses(lost []bmgenSeries) {
	query, _ := r.query()
	reported := map[string]bool{}
	for _, counter := range query.Counters() {
		reported[counter.Key.Name] = true
	}
	for _, series := range lost {
		if !reported[series.Name] && (r.job.direct || strings.Contains(series.Name, "*CAUSE:closed-bundle;")) {
			r.lost = append(r.lost, series)
		}
	}
}
