package metrics

import (
	"context"
	"fmt"
	"math"
	"sort"
	"strconv"
	bmgenTime "time"
)

// HistogramHandle counts samples into buckets, each of which is a counter. A list of bounds also has its sum.
type HistogramHandle struct {
	Namespace, Name string
	Start, Width    float64
	Count           int
	Ends            []float64
}

// Update adds a sample. One that is not finite is dropped, and the results say so.
func (h HistogramHandle) Update(ctx context.Context, value float64) {
	bmgenName{h.Namespace, h.Name}.record(ctx, bmgenSumType, func(ctx context.Context, b *bmgenBinding) {
		if b.drops(ctx, value) {
			return
		}
		index := -1.0
		if h.Width > 0 {
			index = math.Floor((value - h.Start) / h.Width)
		} else if b.inclusive {
			index = float64(sort.SearchFloat64s(h.Ends, value))
			b.keptPart(&b.checksum, "checksum").Inc(ctx, 1+b.addLimbs(ctx, value))
		} else if value >= 0 {
			index = float64(sort.Search(len(h.Ends), func(i int) bool { return h.Ends[i] > value }))
		}
		part := "above"
		if index < 0 {
			part = "below"
		} else if index < float64(h.Count) {
			part = strconv.Itoa(int(index))
		}
		b.part(part).Inc(ctx, 1)
		b.keptPart(&b.total, "total").Inc(ctx, 1)
	})
}

// Time starts a timer, which records in the spec's units when it is stopped: defer h.Time(ctx)().
func (h HistogramHandle) Time(ctx context.Context) (stop func()) {
	unit, start := bmgenName{h.Namespace, h.Name}.bind(bmgenSumType).family.unit, bmgenTime.Now()
	return func() { h.Update(ctx, float64(bmgenTime.Since(start))/float64(unit)) }
}

// HistogramResult has the number of samples in each bucket. Count also includes the outliers.
type HistogramResult struct {
	Count     int64
	Counts    []int64
	buckets   bmgenBuckets
	inclusive bool
	sum       float64
	hasSum    bool
	// The outliers under the first bucket, and those whose side is not known.
	below, sideless int64
}

// Sum gives NaN and false for Beam's histogram, and if any sample was recorded without its sum.
func (h HistogramResult) Sum() (float64, bool) {
	if !h.hasSum {
		return math.NaN(), false
	}
	return h.sum, true
}

// Mean gives NaN and false if there are no samples, or if their sum is not known.
func (h HistogramResult) Mean() (float64, bool) {
	sum, ok := h.Sum()
	return sum / float64(h.Count), ok && h.Count > 0
}

func (h HistogramResult) String() string {
	return fmt.Sprintf("count %d, by bucket %v", h.Count, h.Counts)
}

func (r *Results) histogram(f *metricFamily, filters ...*string) (HistogramResult, error) {
	found, err := r.find(f, filters)
	if err != nil {
		return HistogramResult{}, err
	}
	inclusive := f.is("explicit_histogram")
	var counted, summed []bmgenOwned
	for _, series := range found {
		if !inclusive || series.part != "checksum" && !bmgenIsLimb(series.part) {
			counted = append(counted, series)
		}
		if series.part != "total" {
			summed = append(summed, series)
		}
	}
	sums, err := f.parts(counted, "total", func(key string) bool {
		return bmgenIsBetween(key, 0, f.buckets.count-1) || !inclusive && (key == "below" || key == "above" || key == "outliers")
	})
	// No bucket is above the count, so none overflows unless the count does.
	if err == nil && !sums["total"].IsInt64() {
		err = f.errorf("its count %v overflows an int64; filter it by step or label", sums["total"])
	}
	if err != nil {
		return HistogramResult{}, err
	}
	count := func(key string) int64 {
		if sums[key] == nil {
			return 0
		}
		return sums[key].Int64()
	}
	h := HistogramResult{Count: count("total"), Counts: make([]int64, f.buckets.count), buckets: f.buckets, inclusive: inclusive}
	for index := range h.Counts {
		h.Counts[index] = count(strconv.Itoa(index))
	}
	h.below, h.sideless = count("below"), count("outliers")
	if inclusive {
		// The checksum is the total of the buckets and limbs, unless a sample is missing from the sum.
		limbs, incomplete := f.parts(summed, "checksum", func(string) bool { return true })
		h.sum, h.hasSum = bmgenSumOfLimbs(limbs), incomplete == nil
	}
	return h, nil
}

// Percentile estimates the value under which p percent of the samples lie, by interpolating inside
// its bucket. It is NaN with no samples, and infinite outside the buckets.
func (h HistogramResult) Percentile(p float64) (float64, error) {
	if !(p >= 0 && p <= 100) {
		return math.NaN(), fmt.Errorf("a percentile is from 0 to 100, got %v", p)
	}
	if h.sideless > 0 {
		return math.NaN(), fmt.Errorf("the percentile is not known, because %d outliers may be below or above the buckets; record with handles of 0.5.0 or later, or widen the buckets", h.sideless)
	}
	if h.Count == 0 {
		return math.NaN(), nil
	}
	rank := p * float64(h.Count) / 100
	// A float64 cannot hold a p such as 99.9, and that must not carry a whole rank into the next bucket.
	if math.Abs(rank-math.Round(rank)) <= 0x1p-51*rank {
		rank = math.Round(rank)
	}
	passed, last := float64(h.below), 0
	if passed > 0 && passed >= rank {
		return math.Inf(-1), nil
	}
	for index, count := range h.Counts {
		if count == 0 {
			continue
		}
		if passed+float64(count) >= rank {
			return h.interpolate(index, (rank-passed)/float64(count)), nil
		}
		passed, last = passed+float64(count), index
	}
	if h.inclusive {
		// Rounding can put the rank just past the last sample.
		return h.interpolate(last, 1), nil
	}
	return math.Inf(1), nil
}

// interpolate converts its products, so that no processor fuses them and rounds differently.
func (h HistogramResult) interpolate(index int, fraction float64) float64 {
	b := h.buckets
	var low, high float64
	switch {
	case b.width > 0:
		low, high = b.start+float64(float64(index)*b.width), b.start+float64(float64(index+1)*b.width)
	case index == len(b.ends):
		return math.Inf(1)
	case index > 0:
		low, high = b.ends[index-1], b.ends[index]
	case b.ends[0] > 0:
		high = b.ends[0]
	default:
		return b.ends[0]
	}
	if fraction == 1 {
		return high
	}
	return low + float64(fraction*(high-low))
}
