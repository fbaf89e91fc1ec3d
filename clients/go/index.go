package metrics

import (
	bmgenURL "net/url"
	bmgenRegexp "regexp"
	"sort"
	"strings"
	"sync"

	bmgenMetrics "github.com/apache/beam/sdks/v2/go/pkg/beam/core/metrics"
)

// bmgenIndex has every series in a fixed order, and each declared metric's series on the side that is read.
type bmgenIndex struct {
	once     sync.Once
	err      error
	all      []bmgenSeries
	byFamily map[*metricFamily][]bmgenOwned
	steps    map[string]bool
	// The names, without labels, that the spec neither declares nor ignores.
	undeclared []bmgenName
	// Whether the run has such names, and nothing in the spec's namespaces.
	isForeign bool
	// The labels that name each metric with dropped updates. The empty text stands for any metric.
	dropped map[string]bool
	// Why a metric cannot be read at all.
	refusals map[*metricFamily]error
}

// bmgenOwned is a series of a declared metric. It has a fault if its name does not fit the spec.
type bmgenOwned struct {
	bmgenSeries
	labels map[string]string
	part   string
	fault  error
}

func (r *Results) index() (*bmgenIndex, error) {
	index := r.indexed
	if r.job == nil {
		index = &bmgenIndex{}
	}
	index.once.Do(func() { index.err = r.fill(index) })
	if r.job.isIncomplete() {
		r.warn("The job is %s, so its metrics may be incomplete.", r.job.State)
	}
	if index.err == nil && len(index.steps) == 0 {
		r.warn("There are no user metrics. Check that the runner reports them, and that handles get the context of the DoFn or the capture.")
	}
	return index, index.err
}

var bmgenDropped = bmgenRegexp.MustCompile(`^dropped_updates\*CAUSE:[^;]*;(METRIC_NAME:([^;]*);METRIC_NAMESPACE:([^;]*);|METRIC_URN:[^;]*;|)(SIDE:attempted;)?@bm1:`)

func (r *Results) fill(x *bmgenIndex) error {
	query, err := r.query()
	x.byFamily, x.refusals = map[*metricFamily][]bmgenOwned{}, map[*metricFamily]error{}
	x.steps, x.dropped = map[string]bool{}, map[string]bool{}
	all, commits := bmgenSplitSides(query)
	// After a job has ended, a job server's attempted values are only its last progress reports, or copies.
	keepsAttempts := r.job == nil || r.job.dataflow || !r.job.hasEnded() || r.job.succeeded() && !commits
	for _, series := range all {
		if series.committed || keepsAttempts {
			series.Step = r.stepName(series.StepKey)
			x.all = append(x.all, series)
		}
	}
	if r.job != nil && r.job.dataflow {
		x.dropStatistics()
	}
	for _, series := range r.lost {
		series.committed = commits
		x.all = append(x.all, series)
	}
	order := func(i int) string { return x.all[i].Step + "\x00" + x.all[i].Namespace + "\x00" + x.all[i].Name }
	sort.SliceStable(x.all, func(i, j int) bool { return order(i) < order(j) })
	isOurs := false
	for _, series := range x.all {
		if series.Name == "" {
			continue
		}
		x.steps[series.Step] = true
		readings := bmgenName{series.Namespace, series.Name}.readings(series.typeName)
		for _, reading := range readings {
			f, owned := reading.family, bmgenOwned{bmgenSeries: series, labels: reading.labels}
			owned.fault = f.parse(&owned)
			if isOurs = true; series.committed == commits {
				x.byFamily[f] = append(x.byFamily[f], owned)
			}
			if len(readings) > 1 {
				x.refusals[f] = f.errorf("the name %q in %q can be read in several ways (ambiguous-name); list a label's values in the spec, or declare the name literally", series.Name, series.Namespace)
			}
		}
		base := bmgenName{series.Namespace, bmgenBase(series.Name)}
		if drop := bmgenDropped.FindStringSubmatch(series.Name); drop != nil && series.Namespace == "beam_metrics" {
			if drop[4] == "" || !commits {
				x.addDropped(drop[1], drop[3], drop[2])
			}
		} else if len(readings) == 0 && !base.isIgnored() {
			x.undeclared = append(x.undeclared, base)
		}
	}
	x.isForeign = !isOurs && len(bmgenByName) > 0 && !bmgenInSpecNamespace(x.undeclared)
	return err
}

// addDropped takes escaped texts. The name in a count may fit a metric's template, or be an undeclared one.
func (x *bmgenIndex) addDropped(affected, namespace, name string) {
	x.dropped[affected] = true
	namespace, _ = bmgenURL.PathUnescape(namespace)
	name, _ = bmgenURL.PathUnescape(name)
	named := bmgenName{namespace, name}
	readings := named.readings("")
	for _, reading := range readings {
		x.dropped[reading.family.aliases[0].affected] = true
	}
	if name != "" && len(readings) == 0 && !named.isIgnored() {
		x.undeclared = append(x.undeclared, named)
	}
}

// bmgenStage matches the stages with which Prism replaces a combine or a splittable DoFn. Its first
// group is the id of the original, which is a scope's or an edge's.
var bmgenStage = bmgenRegexp.MustCompile(`^e([es]\d+)_(lift|gbk|merge|extract|pwr|splitnsize|processandsplit)$`)

func (r *Results) stepName(key bmgenMetrics.StepKey) string {
	step := key.Step
	if name := r.collections[step]; name != "" && key.Name == "" {
		return name
	}
	if name := r.stepNames[step]; name != "" {
		return name
	}
	if stage := bmgenStage.FindStringSubmatch(step); stage != nil && r.stepNames[stage[1]] != "" {
		return r.stepNames[stage[1]] + "/" + stage[2]
	}
	if step == "" {
		return bmgenNoStep
	}
	return step
}

// stepID gives a step that has an id of the SDK in place of its name, or else "".
func (x *bmgenIndex) stepID() string {
	for step := range x.steps {
		if len(step) > 1 && strings.TrimRight(step, "0123456789") == "e" || bmgenStage.MatchString(step) {
			return step
		}
	}
	return ""
}
