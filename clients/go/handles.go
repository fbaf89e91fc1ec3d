// begin package
// The runtime of the generated Go handles. It compiles alone, with no metrics.
//
// The generated file shares a package with its user's code, so each new import and unexported
// top-level name starts with bmgen. The emitter renames the exported names of the readers as whole
// words, so the SDK's types and functions of the same names cannot be mentioned here.
package metrics

// end package

import (
	"context"
	bmgenBinary "encoding/binary"
	bmgenJSON "encoding/json"
	bmgenErrors "errors"
	bmgenFlag "flag"
	"fmt"
	bmgenIO "io"
	"log"
	"math"
	bmgenBig "math/big"
	bmgenHTTP "net/http"
	bmgenURL "net/url"
	bmgenOS "os"
	bmgenExec "os/exec"
	bmgenPath "path/filepath"
	bmgenReflect "reflect"
	bmgenRegexp "regexp"
	"sort"
	// begin only parts
	"strconv"
	// end only parts
	"strings"
	"sync"
	bmgenAtomic "sync/atomic"
	bmgenTime "time"
	// begin only labels
	"unicode/utf16"
	// end only labels

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	// begin only closed
	bmgenCoder "github.com/apache/beam/sdks/v2/go/pkg/beam/core/graph/coder"
	// end only closed
	bmgenMetrics "github.com/apache/beam/sdks/v2/go/pkg/beam/core/metrics"
	bmgenGraph "github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime/graphx"
	bmgenJobs "github.com/apache/beam/sdks/v2/go/pkg/beam/model/jobmanagement_v1"
	bmgenModel "github.com/apache/beam/sdks/v2/go/pkg/beam/model/pipeline_v1"
	bmgenGRPC "github.com/apache/beam/sdks/v2/go/pkg/beam/util/grpcx"
)

// begin declarations
const maxLabelSets = 2000

var bmgenFamilies = []*metricFamily{}

// end declarations
// The rest of this file is the runtime of beam-metrics, with the parts that these metrics need.

// begin only counters
// CounterHandle adds up. Like every handle, it survives as an exported field of a DoFn.
type CounterHandle struct{ Namespace, Name string }

// Inc adds to the counter.
func (h CounterHandle) Inc(ctx context.Context, n int64) {
	bmgenRecord(ctx, bmgenBind(h.Namespace, h.Name).inc, n)
}

// Dec subtracts from the counter.
func (h CounterHandle) Dec(ctx context.Context, n int64) {
	h.Inc(ctx, -n)
}

// end only counters
// begin only distributions
// DistributionHandle keeps the count, sum, least and greatest of its samples.
type DistributionHandle struct{ Namespace, Name string }

// Update adds a sample.
func (h DistributionHandle) Update(ctx context.Context, value int64) {
	bmgenRecord(ctx, bmgenBind(h.Namespace, h.Name).update, value)
}

// Time starts a timer, which records in the spec's units when it is stopped: defer h.Time(ctx)().
// What is left of a unit is carried to the next sample, so the sum of many short calls is right.
func (h DistributionHandle) Time(ctx context.Context) (stop func()) {
	binding, start := bmgenBind(h.Namespace, h.Name), bmgenTime.Now()
	return func() {
		elapsed, unit := int64(bmgenTime.Since(start)), int64(binding.family(bmgenDistributionType).unit)
		for {
			carried := binding.carried.Load()
			if binding.carried.CompareAndSwap(carried, (carried+elapsed)%unit) {
				bmgenRecord(ctx, binding.update, (carried+elapsed)/unit)
				return
			}
		}
	}
}

// end only distributions
// begin only gauges
// GaugeHandle keeps the last value that it was given.
type GaugeHandle struct{ Namespace, Name string }

// Set replaces the value.
func (h GaugeHandle) Set(ctx context.Context, value int64) {
	bmgenRecord(ctx, bmgenBind(h.Namespace, h.Name).set, value)
}

// end only gauges
// begin only histograms
// HistogramHandle counts samples into buckets, each of which is a counter. A list of bounds also has its sum.
type HistogramHandle struct {
	Namespace, Name string
	Start, Width    float64
	Count           int
	Ends            []float64
}

// Update adds a sample. One that is not finite is dropped, and the results say so.
func (h HistogramHandle) Update(ctx context.Context, value float64) {
	binding := bmgenBind(h.Namespace, h.Name)
	if binding.drops(ctx, value) {
		return
	}
	index := -1.0
	if h.Width > 0 {
		index = math.Floor((value - h.Start) / h.Width)
	} else if binding.inclusive {
		index = float64(sort.SearchFloat64s(h.Ends, value))
		bmgenRecord(ctx, binding.keptPart(&binding.checksum, "checksum"), 1+binding.addLimbs(ctx, value))
	} else if value >= 0 {
		index = float64(sort.Search(len(h.Ends), func(i int) bool { return h.Ends[i] > value }))
	}
	part := "above"
	if index < 0 {
		part = "below"
	} else if index < float64(h.Count) {
		part = strconv.Itoa(int(index))
	}
	bmgenRecord(ctx, *binding.part(part), 1)
	bmgenRecord(ctx, binding.keptPart(&binding.total, "total"), 1)
}

// Time starts a timer, which records in the spec's units when it is stopped: defer h.Time(ctx)().
func (h HistogramHandle) Time(ctx context.Context) (stop func()) {
	unit, start := bmgenBind(h.Namespace, h.Name).family(bmgenSumType).unit, bmgenTime.Now()
	return func() { h.Update(ctx, float64(bmgenTime.Since(start))/float64(unit)) }
}

// end only histograms
// begin only doubles
// DoubleCounterHandle adds up fractions exactly, as digits of 24 bits, each of which is a counter.
type DoubleCounterHandle struct{ Namespace, Name string }

// Inc adds to the counter. An amount that is not finite is dropped, and the results say so.
func (h DoubleCounterHandle) Inc(ctx context.Context, amount float64) {
	binding := bmgenBind(h.Namespace, h.Name)
	if !binding.drops(ctx, amount) {
		bmgenRecord(ctx, binding.keptPart(&binding.total, "total"), binding.addLimbs(ctx, amount))
	}
}

// Dec subtracts from the counter.
func (h DoubleCounterHandle) Dec(ctx context.Context, amount float64) {
	h.Inc(ctx, -amount)
}

// end only doubles
// InStep gives a context that goroutines can share, since the SDK's own is for one at a time. While
// they run, record only through handles, with this context or one that is derived from it.
func InStep(ctx context.Context) context.Context {
	return struct{ context.Context }{ctx}
}

// bmgenUpdate is the method that records into one of the SDK's metrics.
type bmgenUpdate func(context.Context, int64)

var bmgenSDKContext = bmgenReflect.TypeOf(bmgenMetrics.SetBundleID(context.Background(), ""))

// A bundle always takes the same lock, and there are enough that two bundles seldom share one.
var bmgenLocks [251]sync.Mutex

// bmgenRecord takes a lock for any context but the SDK's own, as goroutines may share it.
func bmgenRecord(ctx context.Context, update bmgenUpdate, value int64) {
	if bmgenReflect.TypeOf(ctx) != bmgenSDKContext {
		lock := &bmgenLocks[bmgenReflect.ValueOf(bmgenMetrics.GetStore(ctx)).Pointer()%uintptr(len(bmgenLocks))]
		lock.Lock()
		defer lock.Unlock()
	}
	update(ctx, value)
}

// bmgenCache is a map that only grows. Readers take no lock, since they use a copy that never changes.
type bmgenCache[V any] struct {
	copied bmgenAtomic.Pointer[map[string]*V]
	mutex  sync.Mutex
	all    map[string]*V
	misses int
}

func (c *bmgenCache[V]) known() map[string]*V {
	if copied := c.copied.Load(); copied != nil {
		return *copied
	}
	return nil
}

// load is for a key that is not known. It calls create under the lock, and keeps the value if told to.
func (c *bmgenCache[V]) load(key string, create func(size int) (value *V, keep bool)) *V {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.all == nil {
		c.all = map[string]*V{}
	}
	value, keep := c.all[key], true
	if value == nil {
		if value, keep = create(len(c.all)); !keep {
			return value
		}
		c.all[strings.Clone(key)] = value
	}
	// A copy is made only when the misses have cost as much as it does.
	if c.misses++; c.misses >= len(c.all) {
		copied := make(map[string]*V, len(c.all))
		for key, value := range c.all {
			copied[key] = value
		}
		c.copied.Store(&copied)
		c.misses = 0
	}
	return value
}

// bmgenName is how a series is spelled for the runner.
type bmgenName struct{ Namespace, Name string }

// bmgenBinding holds the SDK's metrics of one name, since making one is slow and a handle is plain data.
type bmgenBinding struct {
	bmgenName
	inc, update, set bmgenUpdate
	// The bindings of the same name, by their namespaces.
	others bmgenCache[bmgenBinding]

	parts     bmgenCache[bmgenUpdate]
	inclusive bool
	// The parts that almost every update adds to, which are kept apart to save a lookup.
	total, checksum, units bmgenAtomic.Pointer[bmgenUpdate]

	owner   bmgenAtomic.Pointer[metricFamily]
	carried bmgenAtomic.Int64
}

// The limit on label sets bounds the names of a spec. This one also bounds handles made by hand.
const bmgenMaxBindings = 100_000

var bmgenBindings bmgenCache[bmgenBinding]

func bmgenBind(namespace, name string) *bmgenBinding {
	create := func(size int) (*bmgenBinding, bool) {
		b := &bmgenBinding{bmgenName: bmgenName{namespace, name}}
		b.inc = bmgenMetrics.NewCounter(namespace, name).Inc
		b.update = bmgenMetrics.NewDistribution(namespace, name).Update
		b.set = bmgenMetrics.NewGauge(namespace, name).Set
		b.inclusive = bmgenHasBounds(name)
		return b, size < bmgenMaxBindings
	}
	first := bmgenBindings.known()[name]
	if first == nil {
		first = bmgenBindings.load(name, create)
	}
	if first.Namespace == namespace {
		return first
	}
	if other := first.others.known()[namespace]; other != nil {
		return other
	}
	return first.others.load(namespace, create)
}

// family gives the metric that a name belongs to, or a stand-in for a handle that was made by hand.
func (b *bmgenBinding) family(typeName string) *metricFamily {
	if b.owner.Load() == nil {
		standIn := &metricFamily{namespace: b.Namespace, head: strings.Split(b.Name, "*")[0] + "*", unit: bmgenTime.Millisecond}
		b.owner.Store(append(b.readings(typeName), bmgenReading{family: standIn})[0].family)
	}
	return b.owner.Load()
}

// begin only parts
// part gives one of the counters that make up a larger value.
func (b *bmgenBinding) part(key string) *bmgenUpdate {
	if inc := b.parts.known()[key]; inc != nil {
		return inc
	}
	return b.parts.load(key, func(int) (*bmgenUpdate, bool) {
		var inc bmgenUpdate = bmgenMetrics.NewCounter(b.Namespace, strings.TrimSuffix(b.Name, ";")+",part="+key+";").Inc
		return &inc, true
	})
}

// keptPart is like part, and keeps the counter in one of the binding's fields.
func (b *bmgenBinding) keptPart(field *bmgenAtomic.Pointer[bmgenUpdate], key string) bmgenUpdate {
	if field.Load() == nil {
		field.Store(b.part(key))
	}
	return *field.Load()
}

// addLimbs adds a float64 exactly, as digits of 24 bits, and gives their sum.
func (b *bmgenBinding) addLimbs(ctx context.Context, amount float64) (digits int64) {
	if amount > 0 && amount < 1<<24 && amount == float64(int64(amount)) {
		bmgenRecord(ctx, b.keptPart(&b.units, "p0"), int64(amount))
		return int64(amount)
	}
	sign := "p"
	if amount < 0 {
		sign = "n"
	}
	for rest := math.Abs(amount); rest > 0; {
		index := int(math.Floor(math.Logb(rest) / 24))
		limb := math.Floor(math.Ldexp(rest, -24*index))
		rest -= math.Ldexp(limb, 24*index)
		bmgenRecord(ctx, *b.part(sign + strconv.Itoa(index)), int64(limb))
		digits += int64(limb)
	}
	return digits
}

var bmgenWarnedOfDrops sync.Map

// drops tells whether a value cannot be recorded, and then counts it where readers will see it.
func (b *bmgenBinding) drops(ctx context.Context, value float64) bool {
	if !math.IsNaN(value) && !math.IsInf(value, 0) {
		return false
	}
	f := b.family(bmgenSumType)
	if _, repeated := bmgenWarnedOfDrops.LoadOrStore(f.title(), true); !repeated {
		log.Printf("The metric %s dropped the value %v. It takes only finite numbers.", f.title(), value)
	}
	bmgenRecord(ctx, bmgenBind("beam_metrics", "dropped_updates*CAUSE:bad-value;"+f.dropLabels()+"@bm1:sum_int64;").inc, 1)
	return true
}

// end only parts
// bmgenHasBounds tells a histogram with a list of inclusive bounds. No label can hold a bare "@".
func bmgenHasBounds(name string) bool {
	return strings.Contains(name, "@bm1:explicit_histogram,")
}

// metricFamily is what the spec says of one metric. Its encoded names are head, labels, tail and ";".
type metricFamily struct {
	key, namespace, plain, head, tail, overflow string

	room    int
	labels  []bmgenLabel
	unit    bmgenTime.Duration
	buckets bmgenBuckets
	// begin only labels

	// The names that were made so far, by their labels' values. Its lock also guards the next two fields.
	names      bmgenCache[bmgenName]
	seen       map[string]bool
	foldedName *bmgenName
	// end only labels
	// begin only templates

	template *bmgenTemplate
	// end only templates
}

// bmgenLabel has values if they are a closed set.
type bmgenLabel struct {
	key      string
	optional bool
	values   []string
}

// bmgenBuckets are linear if width is above 0. Otherwise, ends has their upper bounds.
type bmgenBuckets struct {
	start, width float64
	count        int
	ends         []float64
}

func bmgenEscape(text string) string {
	var escaped []byte
	for _, char := range text {
		if char < 0x20 || char == 0x7f || strings.ContainsRune("%*:;@", char) {
			escaped = fmt.Appendf(escaped, "%%%02X", char)
		} else {
			escaped = append(escaped, string(char)...)
		}
	}
	return string(escaped)
}

func bmgenContains(values []string, wanted string) bool {
	for _, value := range values {
		if value == wanted {
			return true
		}
	}
	return false
}

// begin only labels
// name leaves out each label whose value is nil.
func (f *metricFamily) name(values ...*string) *bmgenName {
	key := make([]byte, 0, 128)
	for _, value := range values {
		if value == nil {
			key = append(key, 0)
		} else {
			key = append(bmgenBinary.AppendUvarint(key, uint64(len(*value))+1), *value...)
		}
	}
	if name := f.names.known()[string(key)]; name != nil {
		return name
	}
	return f.names.load(string(key), func(size int) (*bmgenName, bool) {
		name := f.admit(values)
		// Values that differ only in invalid UTF-8 share a name, so the cache needs its own bound.
		return name, name != f.foldedName && size < 2*maxLabelSets
	})
}

// admit makes the name of a label set, or gives the overflow's if the set is past a limit.
func (f *metricFamily) admit(values []*string) *bmgenName {
	labels, length := "", 0
	for i, value := range values {
		if value != nil {
			labels += bmgenEscape(f.labels[i].key) + ":" + bmgenEscape(*value) + ";"
			// Every language counts UTF-16 code units.
			length += len(utf16.Encode([]rune(f.labels[i].key + *value)))
		}
	}
	if length > 0 && !f.seen[labels] {
		if length > f.room || len(f.seen) >= maxLabelSets {
			if f.foldedName == nil {
				f.foldedName = &bmgenName{f.namespace, f.head + f.overflow + f.tail + ";"}
				log.Printf("The metric %s has too many or too long labels, and counts new label sets under OVERFLOW=true.", f.title())
			}
			return f.foldedName
		}
		if f.seen == nil {
			f.seen = map[string]bool{}
		}
		f.seen[labels] = true
	}
	// begin only templates
	if plain, fits := f.template.spell(values); fits {
		return &plain
	}
	// end only templates
	if length == 0 && f.plain != "" {
		return &bmgenName{f.namespace, f.plain}
	}
	return &bmgenName{f.namespace, f.head + labels + f.tail + ";"}
}

// end only labels
// begin only templates
// bmgenTemplate says how a metric's labels are spelled in its namespace and name.
type bmgenTemplate struct {
	namespace, name []bmgenTemplatePart
	// The names that fit, but that other metrics declare literally.
	taken map[bmgenName]bool
}

// bmgenTemplatePart is a placeholder, or a literal, which has one value and the label -1.
type bmgenTemplatePart struct {
	// An index into the metric's labels.
	label int
	// Empty for an open placeholder, which matches any text that is not empty.
	values []string
}

// isReserved tells a name to which no template applies: it is empty, Beam's own or that of beam-metrics.
func (n bmgenName) isReserved() bool {
	switch n.Namespace {
	case "", "beam_metrics", "dataflow/v1b3":
		return true
	case "lineage":
		kind := strings.TrimSuffix(n.Name, "_v2")
		return n.Name == "" || kind == "sources" || kind == "sinks"
	}
	return n.Name == "" || strings.HasSuffix(":"+n.Name, ":__num_fused_stages")
}

// spell gives false if no reader would find these values in the name, which then has to be encoded.
func (t *bmgenTemplate) spell(values []*string) (bmgenName, bool) {
	if t == nil {
		return bmgenName{}, false
	}
	plain := bmgenName{bmgenFill(t.namespace, values), bmgenFill(t.name, values)}
	// A name that ends in a semicolon may be read as one that holds labels.
	return plain, !plain.isReserved() && !strings.HasSuffix(plain.Name, ";") && !t.taken[plain]
}

// bmgenFill gives "" if a placeholder would not match its value.
func bmgenFill(parts []bmgenTemplatePart, values []*string) string {
	var text strings.Builder
	for _, part := range parts {
		if part.label < 0 {
			text.WriteString(part.values[0])
			continue
		}
		// The conversion replaces invalid UTF-8, as the encoded form does.
		value := string([]rune(*values[part.label]))
		if (len(part.values) > 0 || value == "") && !bmgenContains(part.values, value) {
			return ""
		}
		text.WriteString(value)
	}
	return text.String()
}

// bmgenSplit gives the first two ways in which a text fits, as values by the indexes of their
// labels. The search remembers where it failed, so its cost is linear.
func bmgenSplit(parts []bmgenTemplatePart, text string) (found []map[int]string) {
	starts := make([]int, len(parts)+1)
	failed := map[[2]int]bool{}
	// An open placeholder that fails from one position also fails from every later one.
	lastEnds := make([]int, len(parts))
	for i := range lastEnds {
		lastEnds[i] = len(text)
	}
	var search func(index, start int)
	search = func(index, start int) {
		starts[index] = start
		before, state := len(found), [2]int{index, start}
		switch {
		case index == len(parts):
			if start == len(text) {
				found = append(found, bmgenValuesAt(parts, text, starts))
			}
		case len(parts[index].values) == 0:
			for end := start + 1; end <= lastEnds[index] && len(found) < 2; end++ {
				// A value does not end inside a character.
				if end == len(text) || text[end]&0xc0 != 0x80 {
					search(index+1, end)
				}
			}
			if len(found) == before && start < lastEnds[index] {
				lastEnds[index] = start
			}
		case !failed[state]:
			for _, value := range parts[index].values {
				if len(found) < 2 && strings.HasPrefix(text[start:], value) {
					search(index+1, start+len(value))
				}
			}
			if len(found) == before && len(parts[index].values) > 1 {
				failed[state] = true
			}
		}
	}
	search(0, 0)
	return found
}

// bmgenNearlyFits tells whether a text would fit if every label allowed any value.
func bmgenNearlyFits(parts []bmgenTemplatePart, text string) bool {
	opened := append([]bmgenTemplatePart{}, parts...)
	for i, part := range parts {
		if part.label >= 0 {
			opened[i].values = nil
		}
	}
	return len(bmgenSplit(opened, text)) > 0
}

func bmgenValuesAt(parts []bmgenTemplatePart, text string, starts []int) map[int]string {
	values := map[int]string{}
	for i, part := range parts {
		if part.label >= 0 {
			values[part.label] = text[starts[i]:starts[i+1]]
		}
	}
	return values
}

var bmgenMarker = bmgenRegexp.MustCompile(`[*;]@bm\d+:[^;]*;$`)

// holdsLabels tells a name that is encoded, or a declared one with labels as Beam's Java connectors write them.
func (n bmgenName) holdsLabels() bool {
	if !strings.HasSuffix(n.Name, ";") {
		return false
	}
	base, pairs, _ := strings.Cut(n.Name, "*")
	holds := false
	for _, f := range bmgenFamilies {
		holds = holds || f.namespace == n.Namespace && f.base() == base
	}
	for _, pair := range strings.Split(strings.TrimSuffix(pairs, ";"), ";") {
		holds = holds && strings.Contains(pair, ":")
	}
	return holds || bmgenMarker.MatchString(n.Name)
}

// fits tells how a name fits the templates of its own type, or else those of the others.
func (n bmgenName) fits(typeName string) []bmgenReading {
	if n.isReserved() || n.holdsLabels() {
		return nil
	}
	byMatch := map[bool][]bmgenReading{}
	for _, f := range bmgenFamilies {
		if f.template == nil || f.template.taken[n] {
			continue
		}
		for _, head := range bmgenSplit(f.template.namespace, n.Namespace) {
			for _, tail := range bmgenSplit(f.template.name, n.Name) {
				labels := map[string]string{}
				for i, label := range f.labels {
					// Each label is in only one of the two.
					labels[label.key] = string([]rune(head[i] + tail[i]))
				}
				byMatch[f.is(typeName)] = append(byMatch[f.is(typeName)], bmgenReading{f, labels})
			}
		}
	}
	return byMatch[len(byMatch[true]) > 0]
}

// end only templates
// begin only closed
// bmgenParseValue sets a closed value from its text. The empty text is the zero value.
func bmgenParseValue[V ~struct{ text string }](target *V, text []byte, permitted ...V) error {
	parsed := V{string(text)}
	for _, value := range append(permitted, V{}) {
		if value == parsed {
			*target = value
			return nil
		}
	}
	return fmt.Errorf("%q is not a value of %T; add it to the spec and generate the handles again", text, parsed)
}

// bmgenSchema carries a closed value in an element, whose unexported fields Beam would leave out.
type bmgenSchema[V ~struct{ text string }] struct{}

type bmgenRow = struct{ Text string }

func (s bmgenSchema[V]) register() {
	kind := bmgenReflect.TypeOf(V{})
	beam.RegisterSchemaProviderWithURN(kind, s, kind.PkgPath()+"."+kind.Name())
}

func (bmgenSchema[V]) FromLogicalType(bmgenReflect.Type) (bmgenReflect.Type, error) {
	return bmgenReflect.TypeOf(bmgenRow{}), nil
}

func (bmgenSchema[V]) BuildEncoder(bmgenReflect.Type) (func(any, bmgenIO.Writer) error, error) {
	encode, err := bmgenCoder.RowEncoderForStruct(bmgenReflect.TypeOf(bmgenRow{}))
	return func(value any, out bmgenIO.Writer) error {
		return encode(bmgenRow{struct{ text string }(value.(V)).text}, out)
	}, err
}

func (bmgenSchema[V]) BuildDecoder(bmgenReflect.Type) (func(bmgenIO.Reader) (any, error), error) {
	decode, err := bmgenCoder.RowDecoderForStruct(bmgenReflect.TypeOf(bmgenRow{}))
	return func(in bmgenIO.Reader) (any, error) {
		decoded, err := decode(in)
		row, _ := decoded.(bmgenRow)
		return V{row.Text}, err
	}, err
}

// end only closed
// Results reads the metrics of a job or a test. Each reader gives the total over steps and labels,
// from the metric's committed values, or from its attempted ones if it has no others.
type Results struct {
	// The job is nil for a capture, which is indexed for each read, since it changes.
	job       *bmgenJob
	query     func() (bmgenMetrics.QueryResults, error)
	stepNames map[string]string
	steps     []string
	indexed   *bmgenIndex
	warned    *sync.Map
}

type bmgenJob struct {
	ID        string `json:"id,omitempty"`
	Name      string `json:"name,omitempty"`
	State     string `json:"state,omitempty"`
	StartTime string `json:"startTime,omitempty"`
	EndTime   string `json:"endTime,omitempty"`
	dataflow  bool
}

// NewResults reads the result of a pipeline. That has no state, so it asks the job server for it.
func NewResults(result beam.PipelineResult) *Results {
	job := &bmgenJob{Name: bmgenOption("job_name"), dataflow: strings.HasPrefix(fmt.Sprintf("%T", result), "*dataflowlib.")}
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
			log.Printf("The job server did not give the job's state, so a cancelled job would go unnoticed: %v", err)
		}
	}
	// The direct runner has no server, and gives a result only for a job that succeeded.
	if strings.HasPrefix(fmt.Sprintf("%T", result), "*direct.") {
		job.State = "DONE"
	}
	if job.succeeded() || job.State == "FAILED" || job.State == "CANCELLED" {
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

// bmgenWatcher learns a Dataflow job's state from the replies to Beam's client, which only logs it.
// That client takes its transport from the context, under the key of golang.org/x/oauth2.
type bmgenWatcher struct {
	context.Context
	states *sync.Map
	base   bmgenHTTP.RoundTripper
}

func (w bmgenWatcher) Value(key interface{}) interface{} {
	value := w.Context.Value(key)
	if key == nil || bmgenReflect.TypeOf(key).PkgPath() != "golang.org/x/oauth2/internal" {
		return value
	}
	client := *bmgenHTTP.DefaultClient
	if own, isSet := value.(*bmgenHTTP.Client); isSet {
		client = *own
	}
	if w.base = client.Transport; w.base == nil {
		w.base = bmgenHTTP.DefaultTransport
	}
	client.Transport = w
	return &client
}

var bmgenJobPath = bmgenRegexp.MustCompile(`/v1b3/.*/jobs/([^/]+)$`)

func (w bmgenWatcher) RoundTrip(request *bmgenHTTP.Request) (*bmgenHTTP.Response, error) {
	reply, err := w.base.RoundTrip(request)
	match := bmgenJobPath.FindStringSubmatch(request.URL.Path)
	if err != nil || match == nil {
		return reply, err
	}
	body, err := bmgenIO.ReadAll(reply.Body)
	if err = bmgenErrors.Join(err, reply.Body.Close()); err != nil {
		return nil, err
	}
	var job struct{ CurrentState string }
	if bmgenJSON.Unmarshal(body, &job) == nil {
		w.states.Store(match[1], strings.TrimPrefix(job.CurrentState, "JOB_STATE_"))
	}
	reply.Body = bmgenIO.NopCloser(strings.NewReader(string(body)))
	return reply, nil
}

// RunPipeline calls execute, such as beamx.RunWithMetrics, and returns an error unless the job succeeds.
// Unless save is empty, that file says RUNNING until the job ends, and then has its state and metrics.
func RunPipeline(ctx context.Context, execute func(context.Context, *beam.Pipeline) (beam.PipelineResult, error), pipeline *beam.Pipeline, save string) (r *Results, err error) {
	start := bmgenNow()
	if save != "" {
		if err := bmgenWrite(save, &bmgenJob{Name: bmgenOption("job_name"), State: "RUNNING", StartTime: start}, nil); err != nil {
			return nil, err
		}
	}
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
		_, unreadable := r.query()
		switch {
		case err != nil || !returned:
			job.State = "FAILED"
		case job.State == "" && unreadable != nil:
			job.State, job.EndTime = "RUNNING", ""
		case job.State == "" && job.dataflow:
			log.Print("The job's state is not known, so a cancelled job would go unnoticed. Run it with the context that execute gets.")
		case job.State == "":
			job.State = "DONE"
		}
		// Beam's SDK returns no error for a job that was cancelled, or that it did not wait for.
		if err == nil && job.isIncomplete() {
			err = fmt.Errorf("the job is %s", job.State)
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

func bmgenNow() string {
	return bmgenTime.Now().UTC().Format("2006-01-02T15:04:05.000Z")
}

func (j *bmgenJob) succeeded() bool {
	return j.State == "DONE" || j.State == "DRAINED" || j.State == "UPDATED"
}

func (j *bmgenJob) isIncomplete() bool {
	return j != nil && j.State != "" && !j.succeeded()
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
	bundle := bmgenMetrics.SetBundleID(bmgenBarrier{parent}, "(test)")
	ctx := bmgenMetrics.SetPTransformID(bundle, "(test)")
	query := func() (bmgenMetrics.QueryResults, error) {
		return bmgenMetrics.ResultsExtractor(ctx).AllMetrics(), nil
	}
	return ctx, &Results{query: query, warned: &sync.Map{}}
}

// bmgenBarrier hides the metrics of an enclosing capture or bundle, which the SDK would record into.
type bmgenBarrier struct{ context.Context }

func (b bmgenBarrier) Value(key interface{}) interface{} {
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
	view.stepNames, view.indexed = map[string]string{}, &bmgenIndex{}
	var model *bmgenModel.Pipeline
	edges, _, err := pipeline.Build()
	if err == nil {
		model, err = bmgenGraph.Marshal(edges, &bmgenGraph.Options{Environment: &bmgenModel.Environment{}})
	}
	if err != nil {
		view.fail(fmt.Errorf("cannot read the names of the pipeline's steps: %w", err))
	}
	for id, transform := range model.GetComponents().GetTransforms() {
		view.stepNames[id] = transform.GetUniqueName()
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

const (
	bmgenSumType          = "sum_int64"
	bmgenDistributionType = "distribution_int64"
	bmgenGaugeType        = "latest_int64"
)

// bmgenSeries is one side of one of the runner's metrics.
type bmgenSeries struct {
	bmgenMetrics.StepKey
	committed bool
	typeName  string
	// The numbers of its payload: a sum; a count, sum, min and max; or milliseconds and a value.
	numbers []int64
	// A gauge's time, which in a capture is finer than its payload's.
	time bmgenTime.Time
	// Whether it is a committed 0 that may stand for a counter that was only attempted.
	doubtful bool
}

// bmgenCommits tells whether the runner reports committed values at all.
func bmgenCommits(all bmgenMetrics.QueryResults) bool {
	commits := false
	for _, c := range all.Counters() {
		commits = commits || c.Committed != 0
	}
	for _, d := range all.Distributions() {
		commits = commits || d.Committed.Count != 0
	}
	for _, g := range all.Gauges() {
		commits = commits || !g.Committed.Timestamp.IsZero()
	}
	for _, p := range all.PCols() {
		commits = commits || p.Committed.ElementCount != 0
	}
	return commits
}

// bmgenSplitSides undoes the SDK's query, which fills a side that is missing with zeros.
func bmgenSplitSides(all bmgenMetrics.QueryResults) []bmgenSeries {
	commits := bmgenCommits(all)
	var found []bmgenSeries
	add := func(attempted, committed bmgenSeries, hasAttempted, hasCommitted bool) {
		committed.committed = true
		if hasCommitted || !hasAttempted && commits {
			found = append(found, committed)
		}
		if hasAttempted || !hasCommitted && !commits {
			found = append(found, attempted)
		}
	}
	for _, c := range all.Counters() {
		side := func(sum int64) bmgenSeries {
			return bmgenSeries{StepKey: c.Key, typeName: bmgenSumType, numbers: []int64{sum}}
		}
		// A counter can return to 0 after the progress report that gave its attempted value. The
		// parts of a larger value only grow.
		_, marker, _ := strings.Cut(c.Key.Name, "@bm1:")
		committed := side(c.Committed)
		committed.doubtful = commits && c.Committed == 0 && c.Attempted != 0 && !strings.Contains(marker, ",part=")
		add(side(c.Attempted), committed, c.Attempted != 0, c.Committed != 0 || committed.doubtful)
	}
	for _, d := range all.Distributions() {
		side := func(v bmgenMetrics.DistributionValue) bmgenSeries {
			if v.Count == 0 {
				v = bmgenMetrics.DistributionValue{Min: math.MaxInt64, Max: math.MinInt64}
			}
			return bmgenSeries{StepKey: d.Key, typeName: bmgenDistributionType, numbers: []int64{v.Count, v.Sum, v.Min, v.Max}}
		}
		var missing bmgenMetrics.DistributionValue
		add(side(d.Attempted), side(d.Committed), d.Attempted != missing, d.Committed != missing)
	}
	for _, g := range all.Gauges() {
		side := func(v bmgenMetrics.GaugeValue) bmgenSeries {
			if v.Timestamp.IsZero() {
				v.Timestamp = bmgenTime.UnixMilli(0)
			}
			return bmgenSeries{StepKey: g.Key, typeName: bmgenGaugeType, numbers: []int64{v.Timestamp.UnixMilli(), v.Value}, time: v.Timestamp}
		}
		add(side(g.Attempted), side(g.Committed), !g.Attempted.Timestamp.IsZero(), !g.Committed.Timestamp.IsZero())
	}
	return found
}

// bmgenIndex has both sides of every user metric, in a fixed order, and each declared metric's series.
type bmgenIndex struct {
	once     sync.Once
	err      error
	all      []bmgenSeries
	byFamily map[*metricFamily][]bmgenOwned
	steps    map[string]bool
	// The names, without labels, of the counters that the spec does not declare.
	undeclared []bmgenName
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
	if index.err == nil && len(index.all) == 0 {
		r.warn("There are no user metrics. Check that the runner reports them, and that handles get the context of the DoFn or the capture.")
	}
	return index, index.err
}

var bmgenDropped = bmgenRegexp.MustCompile(`^dropped_updates\*CAUSE:[^;]*;(.*)@bm1:`)

func (r *Results) fill(x *bmgenIndex) error {
	query, err := r.query()
	x.all, x.byFamily, x.refusals = bmgenSplitSides(query), map[*metricFamily][]bmgenOwned{}, map[*metricFamily]error{}
	x.steps, x.dropped = map[string]bool{}, map[string]bool{}
	if r.job != nil && r.job.dataflow {
		x.dropStatistics()
	}
	for i := range x.all {
		x.all[i].Step = r.stepName(x.all[i].Step)
	}
	order := func(i int) string { return x.all[i].Step + "\x00" + x.all[i].Namespace + "\x00" + x.all[i].Name }
	sort.SliceStable(x.all, func(i, j int) bool { return order(i) < order(j) })
	for _, series := range x.all {
		x.steps[series.Step] = true
		readings := bmgenName{series.Namespace, series.Name}.readings(series.typeName)
		for _, reading := range readings {
			f, owned := reading.family, bmgenOwned{bmgenSeries: series, labels: reading.labels}
			owned.fault = f.parse(&owned)
			x.byFamily[f] = append(x.byFamily[f], owned)
			if len(readings) > 1 {
				x.refusals[f] = f.errorf("the name %q in %q can be read in several ways (ambiguous-name); list a label's values in the spec, or declare the name literally", series.Name, series.Namespace)
			}
		}
		base, rest, _ := strings.Cut(series.Name, "*")
		if drop := bmgenDropped.FindStringSubmatch(series.Name); drop != nil && series.Namespace == "beam_metrics" {
			x.dropped[drop[1]] = true
		} else if len(readings) == 0 && series.typeName == bmgenSumType && (!strings.Contains(rest, "@bm") || strings.Contains(rest, "@bm1:sum_")) {
			x.undeclared = append(x.undeclared, bmgenName{series.Namespace, base})
		}
	}
	return err
}

var bmgenStatistic = bmgenRegexp.MustCompile(`(?s)^(.+)(_(?:MIN|MAX|MEAN|COUNT)|\[(?:MIN|MAX|MEAN|COUNT)\])$`)

// dropStatistics leaves out the scalars that Dataflow adds to a distribution. A counter may be called
// ROW_COUNT, so a suffix with an underscore counts only if all four are there.
func (x *bmgenIndex) dropStatistics() {
	types := map[bmgenMetrics.StepKey]string{}
	for _, series := range x.all {
		types[series.StepKey] = series.typeName
	}
	var kept []bmgenSeries
	for _, series := range x.all {
		match := bmgenStatistic.FindStringSubmatch(series.Name)
		typeOf := func(suffix string) string {
			return types[bmgenMetrics.StepKey{Step: series.Step, Namespace: series.Namespace, Name: match[1] + suffix}]
		}
		isStatistic := match != nil && series.typeName == bmgenSumType
		for _, suffix := range []string{"_MIN", "_MAX", "_MEAN", "_COUNT"} {
			isStatistic = isStatistic && (match[2][0] == '[' || typeOf(suffix) == bmgenSumType)
		}
		if isStatistic && typeOf("") != bmgenDistributionType {
			isStatistic = false
			for _, reading := range (bmgenName{series.Namespace, match[1]}).readings(bmgenDistributionType) {
				if f := reading.family; f.is(bmgenDistributionType) {
					isStatistic, x.refusals[f] = true, f.errorf("Dataflow gave only scalars such as %q, which do not hold its sum", series.Name)
				}
			}
		}
		if !isStatistic {
			kept = append(kept, series)
		}
	}
	x.all = kept
}

// bmgenStage matches the stages with which Prism replaces a combine or a splittable DoFn. Its first
// group is the id of the original, which is a scope's or an edge's.
var bmgenStage = bmgenRegexp.MustCompile(`^e([es]\d+)_(lift|gbk|merge|extract|pwr|splitnsize|processandsplit)$`)

func (r *Results) stepName(step string) string {
	if name := r.stepNames[step]; name != "" {
		return name
	}
	if stage := bmgenStage.FindStringSubmatch(step); stage != nil && r.stepNames[stage[1]] != "" {
		return r.stepNames[stage[1]] + "/" + stage[2]
	}
	if step == "" {
		return "(job)"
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
	case r.stepNames != nil:
		return nil, fmt.Errorf("the pipeline has no step %q; give whole segments of a step's name", r.steps)
	default:
		r.warn("No user metric has the step %q. Check its spelling.", r.steps)
	}
	return selected, nil
}

func (f *metricFamily) base() string {
	// The head was escaped by the generator, so this cannot fail.
	base, _ := bmgenURL.PathUnescape(strings.TrimSuffix(f.head, "*"))
	return base
}

func (f *metricFamily) title() string {
	return fmt.Sprintf("%q of %q", f.base(), f.namespace)
}

func (f *metricFamily) errorf(format string, args ...any) error {
	return fmt.Errorf("cannot read the metric %s: %s", f.title(), fmt.Sprintf(format, args...))
}

func (f *metricFamily) is(typeName string) bool {
	return strings.HasPrefix(f.tail+",", "@bm1:"+typeName+",")
}

// dropLabels name this metric in the counter of dropped updates.
func (f *metricFamily) dropLabels() string {
	if bmgenHasURN(f.tail) {
		return "METRIC_URN:" + bmgenEscape(f.namespace) + ";"
	}
	return "METRIC_NAME:" + bmgenEscape(f.base()) + ";METRIC_NAMESPACE:" + bmgenEscape(f.namespace) + ";"
}

// bmgenHasURN tells whether a name's namespace is the URN of its metric.
func bmgenHasURN(name string) bool {
	_, marker, _ := strings.Cut(name, "@bm")
	return strings.Contains(marker, ",urn")
}

// bmgenReading is a metric that a name may belong to. It has labels if the name fits its template.
type bmgenReading struct {
	family *metricFamily
	labels map[string]string
}

// readings finds a name's metric, however damaged the rest of the name is. A literal name comes first.
func (n bmgenName) readings(typeName string) (found []bmgenReading) {
	// begin only templates
	if found = n.fits(typeName); len(found) > 0 {
		return found
	}
	// end only templates
	hasURN := bmgenHasURN(n.Name)
	for _, f := range bmgenFamilies {
		switch {
		case n.Namespace != f.namespace:
		case n.Name == f.plain:
			return []bmgenReading{{family: f}}
		case hasURN && bmgenHasURN(f.tail), !hasURN && strings.HasPrefix(n.Name, f.head):
			found = []bmgenReading{{family: f}}
		case found == nil && !hasURN && !bmgenHasURN(f.tail) && n.Name == f.base():
			found = []bmgenReading{{family: f}}
		}
	}
	return found
}

// parse sets a series' labels and part, and checks that it has the type and buckets of the spec.
func (f *metricFamily) parse(series *bmgenOwned) error {
	const advice = "generate the handles from the spec that the job used"
	hasParts := f.buckets.count > 0 || f.is("sum_double")
	isPlain := series.labels != nil || series.Name == f.base()
	if !f.is(series.typeName) && (isPlain || !hasParts || series.typeName != bmgenSumType) {
		return f.errorf("its series %q has the type %s; %s", series.Name, series.typeName, advice)
	}
	if isPlain {
		return nil
	}
	damaged := func() error {
		return f.errorf("the name %q cannot be parsed; record this metric only through its handle", series.Name)
	}
	_, rest, _ := strings.Cut(series.Name, "*")
	if !strings.HasSuffix(rest, ";") {
		return damaged()
	}
	fields := strings.Split(strings.TrimSuffix(rest, ";"), ";")
	marker, part, hasPart := strings.Cut(fields[len(fields)-1], ",part=")
	unescape := bmgenURL.PathUnescape
	switch {
	case !strings.HasPrefix(marker, "@bm"):
		// Beam's Java connectors write labels with no marker and no escapes.
		hasPart, unescape = false, func(text string) (string, error) { return text, nil }
	case !strings.HasPrefix(marker, "@bm1:"):
		return f.errorf("its series %q has a newer encoding; generate the handles with a newer beam-metrics", series.Name)
	case strings.Replace(marker, ",nostep", "", 1) != strings.Replace(f.tail, ",nostep", "", 1):
		return f.errorf("its series %q has another type or other buckets than %q; %s", series.Name, f.tail, advice)
	default:
		fields = fields[:len(fields)-1]
	}
	if hasPart != hasParts {
		return damaged()
	}
	series.part, series.labels = part, map[string]string{}
	for _, field := range fields {
		escapedKey, escapedValue, isPair := strings.Cut(field, ":")
		key, keyErr := unescape(escapedKey)
		value, valueErr := unescape(escapedValue)
		if _, repeated := series.labels[key]; repeated || !isPair || keyErr != nil || valueErr != nil {
			return damaged()
		}
		series.labels[key] = value
	}
	return nil
}

// find gives the series of a metric that pass the filters, all from one side.
func (r *Results) find(f *metricFamily, filters []*string) (found []bmgenOwned, err error) {
	x, err := r.index()
	if err != nil {
		return nil, err
	}
	steps, err := r.selectSteps(x)
	if err = bmgenErrors.Join(err, x.refusals[f]); err != nil {
		return nil, err
	}
	// A series that is 0 on both sides may be from either, so it does not choose the side.
	var hasAttempted, hasCommitted, doubtful bool
	for _, series := range x.byFamily[f] {
		hasAttempted = hasAttempted || !series.committed
		hasCommitted = hasCommitted || series.committed && series.numbers[0] != 0
		doubtful = doubtful || series.doubtful
	}
	for _, series := range x.byFamily[f] {
		if !steps[series.Step] || series.committed != (hasCommitted || doubtful || !hasAttempted) {
			continue
		}
		if series.fault != nil {
			return nil, series.fault
		}
		matches := true
		// begin only labels
		if matches, err = r.matches(f, series, filters); err != nil {
			return nil, err
		}
		// end only labels
		if matches {
			found = append(found, series)
		}
	}
	if doubtful && !hasCommitted {
		r.warn(bmgenDoubtful, f.base(), f.namespace)
	}
	if x.dropped[""] || x.dropped[f.dropLabels()] {
		r.warn("The job dropped or altered updates (dropped-updates), so the metric %s is not certain.", f.title())
	}
	if len(found) == 0 && (f.is(bmgenSumType) || f.is("sum_double")) {
		return nil, r.checkAbsence(f, x.undeclared)
	}
	// begin only templates
	if t := f.template; t != nil && (f.is(bmgenSumType) || f.is("sum_double")) {
		for _, other := range x.undeclared {
			if !other.isReserved() && bmgenNearlyFits(t.namespace, other.Namespace) && bmgenNearlyFits(t.name, other.Name) {
				r.warn("The metric %s is not certain, because the undeclared counter %q fits its template but for a value that the spec does not list.", f.title(), other.Name)
				break
			}
		}
	}
	// end only templates
	return found, err
}

const bmgenDoubtful = "The counter %q of %q is taken as its committed 0, although its attempted value differs. Either it returned to 0, or its bundles failed."

// checkAbsence refuses a 0 if the counter may have been recorded in another namespace, and warns
// if it may have been under another name.
func (r *Results) checkAbsence(f *metricFamily, undeclared []bmgenName) error {
	base, neighbor := f.base(), ""
	for _, other := range undeclared {
		isAlike, isNeighbor := other.Name == base && other.Namespace != "dataflow/v1b3", other.Namespace == f.namespace
		// begin only templates
		if t := f.template; t != nil && !other.isReserved() {
			isAlike, isNeighbor = isAlike || len(bmgenSplit(t.name, other.Name)) > 0, len(bmgenSplit(t.namespace, other.Namespace)) > 0
		}
		// end only templates
		if isAlike {
			return f.errorf("no value was reported, and the job has %q in %q, which the spec does not declare; if that is another metric, declare it", other.Name, other.Namespace)
		}
		if isNeighbor {
			neighbor = other.Name
		}
	}
	if neighbor != "" {
		r.warn("The metric %s is not certain, because it was not reported, and its namespace has the undeclared counter %q.", f.title(), neighbor)
	}
	return nil
}

// begin only labels
const bmgenOverflowed = "some label sets were counted under OVERFLOW=true, so a filter would miss them; read the total, or record fewer or shorter labels"

// matches tells whether a series has each label whose filter is not nil. It warns of labels that break the spec.
func (r *Results) matches(f *metricFamily, series bmgenOwned, filters []*string) (bool, error) {
	matches, overflowed := true, series.labels["OVERFLOW"] == "true"
	for i, label := range f.labels {
		value, isSet := series.labels[label.key]
		if !overflowed && (!isSet && !label.optional || isSet && len(label.values) > 0 && !bmgenContains(label.values, value)) {
			r.warn("The metric %s is not certain, because a series has no permitted value of %q.", f.title(), label.key)
		}
		if i < len(filters) && filters[i] != nil {
			if overflowed {
				return false, f.errorf(bmgenOverflowed)
			}
			// The conversion replaces invalid UTF-8, as recording does.
			matches = matches && isSet && value == string([]rune(*filters[i]))
		}
	}
	return matches, nil
}

// Totals gives a counter's total for each value of a label, with 0 for a closed value that did not // member
// occur. It takes both keys as the spec writes them. A series without the label is left out.
func (r *Results) Totals(metric, by string) (map[string]int64, error) { // member
	for _, f := range bmgenFamilies {
		for _, label := range f.labels {
			if f.key == metric && f.is(bmgenSumType) && label.key == by {
				return r.totals(f, label)
			}
		}
	}
	return nil, fmt.Errorf("the spec has no int64 counter with the key %q and the label %q", metric, by)
}

func (r *Results) totals(f *metricFamily, by bmgenLabel) (map[string]int64, error) {
	found, err := r.find(f, nil)
	if err != nil {
		return nil, err
	}
	x, _ := r.index()
	groups, totals := map[string][]bmgenOwned{}, map[string]int64{}
	for _, value := range by.values {
		groups[value] = nil
	}
	for _, series := range found {
		if series.labels["OVERFLOW"] == "true" {
			return nil, f.errorf(bmgenOverflowed)
		} else if value, isSet := series.labels[by.key]; isSet {
			groups[value] = append(groups[value], series)
		}
	}
	for value, group := range groups {
		// A zero is held to the same rules as when its reader asks for it.
		if group == nil {
			if err := r.checkAbsence(f, x.undeclared); err != nil {
				return nil, err
			}
		}
		if totals[value], err = f.sum(group, 0); err != nil {
			return nil, err
		}
	}
	return totals, nil
}

// end only labels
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

// begin only counters
func (r *Results) counter(f *metricFamily, filters ...*string) (int64, error) {
	found, err := r.find(f, filters)
	if err != nil {
		return 0, err
	}
	return f.sum(found, 0)
}

// end only counters
// begin only gauges
func (r *Results) gauge(f *metricFamily, filters ...*string) (*int64, error) {
	if r.job != nil && r.job.dataflow {
		return nil, f.errorf("Beam's Go client does not give gauges from Dataflow")
	}
	found, err := r.find(f, filters)
	var value *int64
	var latest bmgenTime.Time
	for _, series := range found {
		// Other SDKs report a gauge that was never set at the time 0.
		if series.numbers[0] > 0 && !series.time.Before(latest) {
			copied := series.numbers[1]
			value, latest = &copied, series.time
		}
	}
	return value, err
}

// end only gauges
// begin only distributions
// DistributionResult sums up samples. If Count is 0, then Min and Max are nil and Mean is NaN.
type DistributionResult struct {
	Count, Sum int64
	Min, Max   *int64
	Mean       float64
}

func (d DistributionResult) String() string {
	if d.Min == nil || d.Max == nil {
		return "no samples"
	}
	return fmt.Sprintf("count %d, sum %d, min %d, max %d, mean %v", d.Count, d.Sum, *d.Min, *d.Max, d.Mean)
}

func (r *Results) distribution(f *metricFamily, filters ...*string) (DistributionResult, error) {
	var result DistributionResult
	found, err := r.find(f, filters)
	if err == nil {
		result.Count, err = f.sum(found, 0)
	}
	if err == nil {
		result.Sum, err = f.sum(found, 1)
	}
	if err != nil {
		return DistributionResult{}, err
	}
	for _, series := range found {
		count, least, greatest := series.numbers[0], series.numbers[2], series.numbers[3]
		if count > 0 && (result.Min == nil || least < *result.Min) {
			result.Min = &least
		}
		if count > 0 && (result.Max == nil || greatest > *result.Max) {
			result.Max = &greatest
		}
	}
	result.Mean = float64(result.Sum) / float64(result.Count)
	return result, nil
}

// end only distributions
// begin only parts
// parts adds up the counters of a larger value by their keys, once each series' total is checked.
func (f *metricFamily) parts(found []bmgenOwned, total string, isKey func(string) bool) (map[string]*bmgenBig.Int, error) {
	sums := map[string]*bmgenBig.Int{total: {}}
	// For each step and label set: its total, less its other parts.
	remainders := map[[2]string]*bmgenBig.Int{}
	for _, series := range found {
		count := bmgenBig.NewInt(series.numbers[0])
		if count.Sign() < 0 || series.part != total && !isKey(series.part) {
			return nil, f.errorf("its part %q is unknown or negative (%d); record this metric only through its handle", series.Name, count)
		}
		bmgenAddTo(sums, series.part, count)
		if series.part != total {
			count.Neg(count)
		}
		bmgenAddTo(remainders, [2]string{series.Step, strings.TrimSuffix(series.Name, ",part="+series.part+";")}, count)
	}
	for key, remainder := range remainders {
		if remainder.Sign() != 0 {
			return nil, f.errorf("the parts of %q in the step %q do not add up to their total; the runner lost some, or they are still being recorded", key[1], key[0])
		}
	}
	return sums, nil
}

func bmgenAddTo[K comparable](sums map[K]*bmgenBig.Int, key K, amount *bmgenBig.Int) {
	if sums[key] == nil {
		sums[key] = new(bmgenBig.Int)
	}
	sums[key].Add(sums[key], amount)
}

func bmgenIsBetween(text string, least, greatest int) bool {
	number, _ := strconv.Atoi(text)
	return strconv.Itoa(number) == text && number >= least && number <= greatest
}

var bmgenNotFinite = map[string]float64{"NaN": math.NaN(), "Infinity": math.Inf(1), "-Infinity": math.Inf(-1)}

func bmgenIsLimb(key string) bool {
	return bmgenNotFinite[key] != 0 || strings.IndexAny(key, "pn") == 0 && bmgenIsBetween(key[1:], -45, 42)
}

func bmgenSumOfLimbs(sums map[string]*bmgenBig.Int) float64 {
	// The precision holds any sum of limbs, so the only rounding is the last.
	exact, beyond := new(bmgenBig.Float).SetPrec(2400), 0.0
	for key, count := range sums {
		if index, notLimb := strconv.Atoi(key[1:]); notLimb == nil && bmgenIsLimb(key) {
			if key[0] == 'n' {
				count.Neg(count)
			}
			exact.Add(exact, new(bmgenBig.Float).SetMantExp(new(bmgenBig.Float).SetInt(count), 24*index))
		} else if count.Sign() > 0 {
			beyond += bmgenNotFinite[key]
		}
	}
	if beyond != 0 {
		return beyond
	}
	total, _ := exact.Float64()
	return total
}

// end only parts
// begin only doubles
func (r *Results) doubleCounter(f *metricFamily, filters ...*string) (float64, error) {
	found, err := r.find(f, filters)
	if err != nil {
		return 0, err
	}
	sums, err := f.parts(found, "total", bmgenIsLimb)
	return bmgenSumOfLimbs(sums), err
}

// end only doubles
// begin only histograms
// HistogramResult has the number of samples in each bucket. Count also includes the outliers.
type HistogramResult struct {
	Count     int64
	Counts    []int64
	buckets   bmgenBuckets
	inclusive bool
	sum       float64
	hasSum    bool
	// The outliers under the first bucket, or 0 unless the side of every outlier is known.
	below int64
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
	inclusive := bmgenHasBounds(f.tail)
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
	if count("outliers") == 0 {
		h.below = count("below")
	}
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

// end only histograms
// Check asks the engine, which is $BEAM_METRICS or else beam-metrics on the PATH, whether the whole run // member
// passes a spec's checks. The baseline is an earlier saved run. If a check fails, the error says why.
func (r *Results) Check(spec string, baseline ...string) error { // member
	if len(baseline) > 1 {
		return fmt.Errorf("a run has one baseline, got %q", baseline)
	}
	engine := bmgenOS.Getenv("BEAM_METRICS")
	if engine == "" {
		engine = "beam-metrics"
	}
	if _, err := bmgenExec.LookPath(engine); err != nil {
		return fmt.Errorf("cannot find the engine: %w; install the beam-metrics executable, wheel or npm package, and put it on the PATH or name it in BEAM_METRICS", err)
	}
	folder, err := bmgenOS.MkdirTemp("", "beam-metrics-")
	if err != nil {
		return err
	}
	defer bmgenOS.RemoveAll(folder)
	args := []string{"validate", bmgenPath.Join(folder, "run.json"), "--spec=" + spec}
	for _, path := range baseline {
		if _, err := bmgenOS.Stat(path); err != nil {
			return fmt.Errorf("cannot read the baseline: %w", err)
		}
		args = append(args, "--baseline="+path)
	}
	if err := r.Save(args[1]); err != nil {
		return err
	}
	command := bmgenExec.Command(engine, args...) // #nosec G204 G702 -- The user names the engine, and no shell is involved.
	text, err := command.CombinedOutput()
	if command.ProcessState.ExitCode() == 1 && len(text) > 0 {
		return bmgenErrors.New(strings.TrimSpace(string(text)))
	}
	var report struct {
		Checks   *[]any
		Warnings int
	}
	if err == nil {
		var output []byte
		output, err = bmgenExec.Command(engine, append(args, "--format=json")...).Output() // #nosec G204 G702 -- As above.
		err = bmgenErrors.Join(err, bmgenJSON.Unmarshal(output, &report))
	}
	switch {
	case err != nil:
		return fmt.Errorf("%s could not check the run: %w\n%s", engine, err, text)
	case report.Checks == nil:
		return fmt.Errorf("%s has no checks, so there is nothing to pass; add some under the key checks", spec)
	case report.Warnings > 0:
		log.Printf("%s", text) // #nosec G706 -- The engine escapes what it prints.
	}
	return nil
}

// Save writes the job's state and every user metric to a JSON file that each command of beam-metrics
// reads, whatever Step has selected. The file is replaced atomically.
func (r *Results) Save(path string) error {
	x, err := r.index()
	if err != nil {
		return err
	}
	if x.stepID() != "" {
		r.warn("Steps are saved under the SDK's ids. Call WithPipeline to save their names.")
	}
	for _, refusal := range x.refusals {
		r.warn("The saved file may be incomplete: %v.", refusal)
	}
	for _, series := range x.all {
		if series.doubtful {
			r.warn(bmgenDoubtful, strings.Split(series.Name, "*")[0], series.Namespace)
		}
	}
	query, err := r.query()
	if err != nil {
		return err
	}
	job, saved := r.job, append(bmgenElementCounts(query), x.all...)
	if job == nil {
		job = &bmgenJob{State: "DONE", EndTime: bmgenNow()}
	}
	// An empty file proves nothing, so this says that the metrics were read and that there were none.
	if len(saved) == 0 && len(x.refusals) == 0 && job.succeeded() {
		key := bmgenMetrics.StepKey{Step: "(job)", Namespace: "beam_metrics", Name: "metrics_read"}
		saved = []bmgenSeries{{StepKey: key, committed: true, typeName: bmgenSumType, numbers: []int64{1}}}
	}
	return bmgenWrite(path, job, saved)
}

// bmgenElementCounts show that a job ran even if it updated no user metric. Each has its collection
// as its step, and no name.
func bmgenElementCounts(all bmgenMetrics.QueryResults) []bmgenSeries {
	commits := bmgenCommits(all)
	var found []bmgenSeries
	for _, p := range all.PCols() {
		count := p.Attempted.ElementCount
		if commits {
			count = p.Committed.ElementCount
		}
		// The SDK gives 0 for a count that was not reported.
		if count != 0 {
			found = append(found, bmgenSeries{StepKey: bmgenMetrics.StepKey{Step: p.Key.Step}, committed: commits, typeName: bmgenSumType, numbers: []int64{count}})
		}
	}
	sort.Slice(found, func(a, b int) bool { return found[a].Step < found[b].Step })
	return found
}

type bmgenInfo struct {
	URN     string            `json:"urn"`
	Type    string            `json:"type"`
	Payload []byte            `json:"payload"`
	Labels  map[string]string `json:"labels"`
}

func bmgenWrite(path string, job *bmgenJob, all []bmgenSeries) error {
	// These structs hold only text and bytes, so they always have a JSON form.
	toJSON := func(value any) string {
		text, _ := bmgenJSON.Marshal(value)
		return string(text)
	}
	lines := map[bool][]string{}
	for _, series := range all {
		var payload []byte
		for _, number := range series.numbers {
			payload = bmgenBinary.AppendUvarint(payload, uint64(number)) // #nosec G115 -- Beam writes the two's complement.
		}
		info := bmgenInfo{
			URN:     "beam:metric:user:" + series.typeName + ":v1",
			Type:    "beam:metrics:" + series.typeName + ":v1",
			Payload: payload,
			Labels:  map[string]string{"PTRANSFORM": series.Step, "NAMESPACE": series.Namespace, "NAME": series.Name},
		}
		if series.Name == "" {
			info.URN, info.Labels = "beam:metric:element_count:v1", map[string]string{"PCOLLECTION": series.Step}
		}
		lines[series.committed] = append(lines[series.committed], "\n"+toJSON(info))
	}
	text := `{"job":` + toJSON(job) + ",\n"
	text += `"attempted":[` + strings.Join(lines[false], ",") + "\n" + `],"committed":[` + strings.Join(lines[true], ",") + "\n]}\n"
	if err := bmgenWriteAtomically(path, text); err != nil {
		return fmt.Errorf("cannot save the metrics to %s: %w", path, err)
	}
	return nil
}

var bmgenSaves bmgenAtomic.Int64

func bmgenWriteAtomically(path, text string) error {
	// Not os.CreateTemp, whose file only its owner could read.
	folder, _ := bmgenPath.Split(path)
	temporary := fmt.Sprintf("%s.metrics-%d-%d-%d.tmp", folder, bmgenOS.Getpid(), bmgenTime.Now().UnixNano(), bmgenSaves.Add(1))
	file, err := bmgenOS.OpenFile(temporary, bmgenOS.O_WRONLY|bmgenOS.O_CREATE|bmgenOS.O_EXCL, 0o666) // #nosec G302 G304 -- The umask applies.
	if err != nil {
		return err
	}
	if _, err = file.WriteString(text); err == nil {
		err = file.Sync()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		err = bmgenOS.Rename(temporary, path)
	}
	if err != nil {
		_ = bmgenOS.Remove(temporary)
	}
	return err
}
