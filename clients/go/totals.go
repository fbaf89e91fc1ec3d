package metrics

import (
	bmgenErrors "errors"
	"fmt"
	bmgenBig "math/big"
	bmgenRegexp "regexp"
	"strings"
)

// bmgenWrapper matches a segment in which an SDK has wrapped a function's name, as in ParDo(Parse).
var bmgenWrapper = bmgenRegexp.MustCompile(`^\w+\((.+)\)$`)

func (r *Results) selects(step string) bool {
	inner := strings.Split(step, "/")
	for i, segment := range inner {
		inner[i] = bmgenWrapper.ReplaceAllString(segment, "$1")
	}
	for _, wanted := range r.steps {
		if !strings.Contains("/"+step+"/", "/"+wanted+"/") && !strings.Contains("/"+strings.Join(inner, "/")+"/", "/"+wanted+"/") {
			return false
		}
	}
	return true
}

// selectSteps gives the steps with metrics that pass the filter.
func (r *Results) selectSteps(x *bmgenIndex) (map[string]bool, error) {
	if len(r.steps) == 0 {
		return x.steps, nil
	}
	selected, exists := map[string]bool{}, false
	for step := range x.steps {
		selected[step] = r.selects(step)
		exists = exists || selected[step]
	}
	for _, step := range r.stepNames {
		exists = exists || r.selects(step)
	}
	switch {
	case exists:
	case x.stepID() != "":
		return nil, fmt.Errorf("cannot find the step %q, because the runner gives ids such as %q; call WithPipeline with the pipeline that ran", r.steps, x.stepID())
	default:
		return nil, fmt.Errorf("found no step %q; give whole segments of a step's name, and call WithPipeline for a step that may have no metrics", r.steps)
	}
	return selected, nil
}

// find gives the series of a metric that pass the filters. A doubt about their total is an error.
func (r *Results) find(f *metricFamily, filters []*string) (found []bmgenOwned, err error) {
	x, err := r.index()
	if err != nil {
		return nil, err
	}
	steps, err := r.selectSteps(x)
	if err = bmgenErrors.Join(err, x.refusals[f]); err != nil {
		return nil, err
	}
	for _, series := range x.byFamily[f] {
		if !steps[series.Step] {
			continue
		}
		if series.fault != nil {
			return nil, series.fault
		}
		matches, overflowed := true, series.labels["OVERFLOW"] == "true"
		for i, label := range f.labels {
			value, isSet := series.labels[label.key]
			if !overflowed && (!isSet && !label.optional || isSet && len(label.values) > 0 && !bmgenContains(label.values, value)) {
				return nil, f.errorf("a series has no permitted value of the label %q; correct the job or the spec", label.key)
			}
			if i < len(filters) && filters[i] != nil {
				if overflowed {
					return nil, f.errorf(bmgenOverflowed)
				}
				// The conversion replaces invalid UTF-8, as recording does.
				matches = matches && isSet && value == string([]rune(*filters[i]))
			}
		}
		if matches {
			found = append(found, series)
		}
	}
	if doubt := x.doubt(f, len(found) == 0); doubt != "" {
		return nil, f.errorf("its value is not known, because %s", doubt)
	}
	return found, nil
}

const bmgenOverflowed = "some label sets were counted under OVERFLOW=true, so a filter would miss them; read the total, or record fewer or shorter labels"

// sum adds one of the numbers of each series.
func (f *metricFamily) sum(all []bmgenOwned, index int) (int64, error) {
	total := new(bmgenBig.Int)
	for _, series := range all {
		total.Add(total, bmgenBig.NewInt(series.numbers[index]))
	}
	if !total.IsInt64() {
		return 0, f.errorf("its total %v overflows an int64; filter it by step or label", total)
	}
	return total.Int64(), nil
}
