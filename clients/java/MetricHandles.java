// begin header
// The runtime of the handles for Java. A spec's enums are nested in this class, and would hide an
// imported name or most of java.lang, so types are written in full. Private types have a `$` in
// their names, which no name from a spec has.
// end header

/** Typed handles for Beam metrics. Their labels travel in the portable encoding. */
public final class MetricHandles {
  // begin handles
  // end handles

  /** Reads the metrics of a job or a capture. A reader throws IllegalStateException if it cannot give the true value. */
  public static final class Results implements java.lang.AutoCloseable {
    // begin readers
    // end readers

    private final $Query query;

    /** Reads a job's metrics. For final values, call waitUntilFinish() first. */
    public Results(org.apache.beam.sdk.PipelineResult result) {
      this(new $Job(result, null), java.util.Collections.emptyList());
    }

    /** For a portable runner, which reports the ids of steps. The pipeline has their names. */
    public Results(org.apache.beam.sdk.PipelineResult result, org.apache.beam.sdk.Pipeline pipeline) {
      this(new $Job(result, pipeline), java.util.Collections.emptyList());
    }

    private Results($Source source, java.util.List<String> steps) {
      this.query = new $Query(source, steps);
    }

    /** Runs the pipeline, waits for it, and throws if it fails. Whatever happens, the file has the state of this run. */
    public static Results run(org.apache.beam.sdk.Pipeline pipeline, String file) { // member
      return new Results($Job.execute(pipeline, new java.io.File(file).toPath()), java.util.Collections.emptyList());
    }

    /** Collects what this thread records until close(), for a unit test with no runner. */
    public static Results capture() {
      return new Results(new $Capture(), java.util.Collections.emptyList());
    }

    /** Ends a capture, whose values can still be read. For a job, it does nothing. */
    @Override
    public void close() {
      query.source.close();
    }

    /** A name of Beam's JobState, such as "DONE", or null for a capture. */
    public String state() { // member
      return query.source.state();
    }

    /** The same metrics, from only the steps whose names hold these whole segments. */
    public Results step(String name) {
      java.util.List<String> steps = new java.util.ArrayList<>(query.steps);
      steps.add(java.util.Objects.requireNonNull(name, "The step is null."));
      return new Results(query.source, steps);
    }

    // begin only labels
    /** A counter's total for each value of a label. Both are named as in the spec. */
    public java.util.Map<String, java.lang.Long> totals(String metric, String label) { // member
      return query.totals(metric, label);
    }

    // end only labels
    /** Writes every user metric of the job, whatever its step, for the command beam-metrics. */
    public void save(java.nio.file.Path path) {
      query.source.save(path);
    }

    /** Writes every user metric of the job, whatever its step, for the command beam-metrics. */
    public void save(String path) {
      save(new java.io.File(path).toPath());
    }

    /** Has the command beam-metrics evaluate the spec's checks on all steps. Throws AssertionError if one fails. */
    public void check(String spec) { // member
      $Engine.validate(query.source, spec, null);
    }

    /** The same, with a saved run for the checks that use baseline(). */
    public void check(String spec, String baseline) { // member
      $Engine.validate(query.source, spec, java.util.Objects.requireNonNull(baseline, "The baseline is null."));
    }
  }

  /** Makes a task's updates count for the current step on any thread. Wait for it before the DoFn outputs or returns. */
  public static <T> java.util.concurrent.Callable<T> inStep(java.util.concurrent.Callable<T> task) {
    org.apache.beam.sdk.metrics.MetricsContainer step = org.apache.beam.sdk.metrics.MetricsEnvironment.getCurrentContainer();
    return () -> {
      org.apache.beam.sdk.metrics.MetricsContainer previous = org.apache.beam.sdk.metrics.MetricsEnvironment.setCurrentContainer(step);
      try {
        return task.call();
      } finally {
        org.apache.beam.sdk.metrics.MetricsEnvironment.setCurrentContainer(previous);
      }
    };
  }

  /** The same for a task that has no result. */
  public static java.lang.Runnable inStep(java.lang.Runnable task) {
    java.util.concurrent.Callable<Object> bound = inStep(java.util.concurrent.Executors.callable(task));
    return () -> {
      try {
        bound.call();
      } catch (java.lang.Exception error) {
        throw error instanceof java.lang.RuntimeException ? (java.lang.RuntimeException) error : new java.lang.IllegalStateException(error);
      }
    };
  }

  // begin only timers
  /** Measures the time until close(), and records it once, in the units of the spec or else in milliseconds. */
  public static final class Timer implements java.lang.AutoCloseable {
    private final long start = java.lang.System.nanoTime();
    private java.util.function.LongConsumer target;

    private Timer(java.util.function.LongConsumer target) {
      this.target = target;
    }

    @Override
    public void close() {
      target.accept(java.lang.System.nanoTime() - start);
      target = nanoseconds -> {};
    }
  }

  // end only timers
  // begin only distributions
  /** A sample is a whole number, so its fraction is carried over to the next, and the sum is right. */
  public static Timer startTimer(org.apache.beam.sdk.metrics.Distribution distribution) {
    return new Timer($Clock.KNOWN.computeIfAbsent(distribution.getName(), $Clock::new).feeding(distribution));
  }

  /** The unit of a distribution, and the nanoseconds that have not yet made up a whole one. */
  private static final class $Clock {
    static final java.util.Map<org.apache.beam.sdk.metrics.MetricName, $Clock> KNOWN = new java.util.concurrent.ConcurrentHashMap<>();

    private final long unit;
    private final java.util.concurrent.atomic.AtomicLong rest = new java.util.concurrent.atomic.AtomicLong();

    $Clock(org.apache.beam.sdk.metrics.MetricName name) {
      java.util.List<Family<?>> owners = $Spec.ownersOf(new $Series($Series.DISTRIBUTION, "", name.getNamespace(), name.getName(), true));
      unit = owners.isEmpty() ? 1_000_000 : owners.get(0).unit;
    }

    java.util.function.LongConsumer feeding(org.apache.beam.sdk.metrics.Distribution distribution) {
      return elapsed -> distribution.update((rest.getAndUpdate(carried -> (carried + elapsed) % unit) + elapsed) / unit);
    }
  }

  /** The samples of a distribution. */
  public static final class DistributionResult {
    private final long count;
    private final long sum;
    private final java.util.OptionalLong min;
    private final java.util.OptionalLong max;

    private DistributionResult(long count, long sum, java.util.OptionalLong min, java.util.OptionalLong max) {
      this.count = count;
      this.sum = sum;
      this.min = min;
      this.max = max;
    }

    /** The number of samples. */
    public long count() {
      return count;
    }

    /** The sum of the samples. */
    public long sum() {
      return sum;
    }

    /** The lowest sample, if there is one. */
    public java.util.OptionalLong min() {
      return min;
    }

    /** The highest sample, if there is one. */
    public java.util.OptionalLong max() {
      return max;
    }

    /** The mean, or NaN if there are no samples. */
    public double mean() {
      return (double) sum / count;
    }

    @Override
    public String toString() {
      return "count=" + count + " sum=" + sum
          + (count == 0 ? "" : " min=" + min.getAsLong() + " max=" + max.getAsLong());
    }
  }

  // end only distributions
  // begin only histograms
  /** The samples of a histogram. */
  public static final class HistogramResult {
    private final java.util.function.DoubleUnaryOperator percentiles;
    private final long[] counts;
    private final long count;
    private final java.util.OptionalDouble sum;

    private HistogramResult(java.util.function.DoubleUnaryOperator percentiles, long[] counts, long count, java.util.OptionalDouble sum) {
      this.percentiles = percentiles;
      this.counts = counts;
      this.count = count;
      this.sum = sum;
    }

    /** The number of samples, including outliers, which are in no bucket. */
    public long count() {
      return count;
    }

    /** The sum of the samples. It is empty for Beam's histogram, and if any sample was recorded without its sum. */
    public java.util.OptionalDouble sum() {
      return sum;
    }

    /** The mean, if there are samples and their sum is known. */
    public java.util.OptionalDouble mean() {
      return sum.isPresent() && count > 0 ? java.util.OptionalDouble.of(sum.getAsDouble() / count) : java.util.OptionalDouble.empty();
    }

    /** The count of each bucket. A list of bounds has one more bucket, above its last bound. */
    public long[] counts() {
      return counts.clone();
    }

    /**
     * An estimate of the value under which p percent of the samples lie. It is NaN if there are no
     * samples, and infinite outside the buckets.
     */
    public double percentile(double p) {
      return percentiles.applyAsDouble(p);
    }

    @Override
    public String toString() {
      return "count=" + count + " counts=" + java.util.Arrays.toString(counts);
    }
  }

  /** Counts samples into buckets, each of which is a counter. A list of bounds also has the limbs of its sum. */
  public static final class Histogram implements java.io.Serializable {
    private static final long serialVersionUID = 4L;

    private final $Buckets buckets;
    private final $Parts parts;

    private Histogram(String namespace, String name, $Buckets buckets) {
      this.buckets = buckets;
      parts = new $Parts(namespace, name, buckets.count);
    }

    /** Starts to measure one sample. */
    public Timer startTimer() {
      return new Timer(elapsed -> update((double) elapsed / buckets.unit));
    }

    /** Adds a sample. One that is not finite is dropped, which readers report. */
    public void update(double value) {
      if (parts.accepts(value)) {
        parts.counter(buckets.indexOf(value)).inc();
        if (buckets.inclusive) {
          parts.counter($Parts.CHECKSUM).inc(1 + parts.addLimbs(value));
        }
        parts.total.inc();
      }
    }
  }

  /** Linear buckets have a width. The others have ends, which are inclusive in a list of bounds. */
  private static final class $Buckets implements java.io.Serializable {
    private static final long serialVersionUID = 1L;

    /** The nanoseconds in a unit of the samples, if they are times. */
    final long unit;
    final double start;
    final double width;
    final int count;
    final boolean inclusive;
    final double[] ends;

    $Buckets(long unit, double start, double width, int count, boolean inclusive, double... ends) {
      this.unit = unit;
      this.start = start;
      this.width = width;
      this.count = count;
      this.inclusive = inclusive;
      this.ends = ends;
    }

    Histogram histogram(String namespace, String name) {
      return new Histogram(namespace, name, this);
    }

    int indexOf(double value) {
      if (width > 0) {
        double index = Math.floor((value - start) / width);
        return index < 0 ? $Parts.BELOW : index < count ? (int) index : $Parts.ABOVE;
      }
      int found = java.util.Arrays.binarySearch(ends, value);
      if (inclusive) {
        return found >= 0 ? found : -found - 1;
      }
      return value < 0 ? $Parts.BELOW : Math.abs(found + 1) < count ? Math.abs(found + 1) : $Parts.ABOVE;
    }

    double percentile(long[] counts, long samples, long below, double p) {
      if (!(p >= 0 && p <= 100)) {
        throw new java.lang.IllegalArgumentException("A percentile is from 0 to 100, got " + p + ".");
      }
      if (samples == 0) {
        return Double.NaN;
      }
      double rank = p * samples / 100;
      // A double cannot hold a p such as 99.9, and that must not carry a whole rank into the next bucket.
      if (Math.abs(rank - Math.rint(rank)) <= 0x1p-51 * rank) {
        rank = Math.rint(rank);
      }
      if (below > 0 && below >= rank) {
        return Double.NEGATIVE_INFINITY;
      }
      double passed = below;
      int last = 0;
      for (int index = 0; index < counts.length; index++) {
        if (counts[index] == 0) {
          continue;
        }
        if (passed + counts[index] >= rank) {
          return interpolate(index, (rank - passed) / counts[index]);
        }
        passed += counts[index];
        last = index;
      }
      // A list of bounds has no outliers, so only rounding can put the rank past its last sample.
      return inclusive ? interpolate(last, 1) : Double.POSITIVE_INFINITY;
    }

    private double interpolate(int index, double fraction) {
      if (width > 0) {
        return between(start + index * width, start + (index + 1) * width, fraction);
      }
      if (index == ends.length) {
        return Double.POSITIVE_INFINITY;
      }
      if (index == 0) {
        return ends[0] > 0 ? fraction * ends[0] : ends[0];
      }
      return between(ends[index - 1], ends[index], fraction);
    }

    private static double between(double low, double high, double fraction) {
      return fraction == 1 ? high : low + fraction * (high - low);
    }
  }

  // end only histograms
  // begin only doubles
  /** Adds up doubles exactly. */
  public static final class DoubleCounter extends $Parts {
    private static final long serialVersionUID = 2L;

    private DoubleCounter(String namespace, String name) {
      super(namespace, name, 0);
    }

    /** Adds an amount. One that is not finite is dropped, which readers report. */
    public void inc(double amount) {
      if (accepts(amount)) {
        total.inc(addLimbs(amount));
      }
    }
  }

  // end only doubles
  // begin only parts
  /** The counters that stand for one series. Each update adds to their total once. */
  private static class $Parts implements java.io.Serializable {
    private static final long serialVersionUID = 2L;
    // Buckets have the indexes from 0 up. The 88 limbs of each sign, which count units from 2^-1080 up, come first.
    static final int BELOW = -1;
    static final int ABOVE = -2;
    static final int CHECKSUM = -3;
    private static final int FIRST = CHECKSUM - 2 * 88;

    org.apache.beam.sdk.metrics.Counter total;
    private final String namespace;
    private final String prefix;
    /** Made on first use. Threads that race here make equal counters, which are immutable. */
    private final org.apache.beam.sdk.metrics.Counter[] counters;

    $Parts(String namespace, String name, int buckets) {
      this.namespace = namespace;
      prefix = name.substring(0, name.length() - 1) + ",part=";
      counters = new org.apache.beam.sdk.metrics.Counter[buckets - FIRST];
      total = org.apache.beam.sdk.metrics.Metrics.counter(namespace, prefix + "total;");
    }

    private static String keyOf(int index) {
      if (index < CHECKSUM) {
        return ((index - FIRST) % 2 == 0 ? "p" : "n") + ((index - FIRST) / 2 - 45);
      }
      return index == BELOW ? "below" : index == ABOVE ? "above" : index == CHECKSUM ? "checksum" : Integer.toString(index);
    }

    /** Adds a double exactly, as digits of 24 bits that are called limbs, and gives their sum. */
    long addLimbs(double amount) {
      if (amount > 0 && amount < 0x1p24 && amount == (int) amount) {
        counter(FIRST + 2 * 45).inc((int) amount);
        return (int) amount;
      }
      long digits = 0;
      for (double rest = Math.abs(amount); rest > 0;) {
        // A subnormal number has to be scaled up before its exponent can be read.
        int limb = (rest < 1 ? Math.getExponent(rest * 0x1p80) + 1000 : Math.getExponent(rest) + 1080) / 24;
        long digit = (long) Math.scalb(rest, 1080 - 24 * limb);
        counter(FIRST + 2 * limb + (amount < 0 ? 1 : 0)).inc(digit);
        digits += digit;
        rest -= Math.scalb((double) digit, 24 * limb - 1080);
      }
      return digits;
    }

    boolean accepts(double value) {
      if (!Double.isFinite(value)) {
        new $Drops(namespace, prefix, "bad-value", "dropped a value that is not finite").count();
      }
      return Double.isFinite(value);
    }

    org.apache.beam.sdk.metrics.Counter counter(int index) {
      org.apache.beam.sdk.metrics.Counter counter = counters[index - FIRST];
      if (counter == null) {
        counter = org.apache.beam.sdk.metrics.Metrics.counter(namespace, prefix + keyOf(index) + ";");
        counters[index - FIRST] = counter;
      }
      return counter;
    }
  }

  // end only parts
  // begin constants
  private static final int MAX_LABEL_SETS = 2000;
  private static final int MAX_TRIE_PATHS = 100;
  // end constants
  private static final java.util.logging.Logger LOG = java.util.logging.Logger.getLogger("beam-metrics");

  private MetricHandles() {}
  // begin holders
  // end holders

  /** Finds the metrics of the spec that a series belongs to. */
  private static final class $Spec {
    static final Family<?>[] FAMILIES = {
      // begin families
      // end families
    };
    /** By namespace and the start of the name, which is empty for a metric that has a URN of its own. */
    private static final java.util.Map<java.util.List<String>, Family<?>> BY_HEAD = new java.util.HashMap<>();

    static {
      for (Family<?> metric : FAMILIES) {
        BY_HEAD.put(java.util.Arrays.asList(metric.namespace, $Name.hasUrn(metric.tail) ? "" : metric.head), metric);
      }
    }

    static Family<?> find(String namespace, String head) {
      return BY_HEAD.get(java.util.Arrays.asList(namespace, head));
    }

    /** Only a name that is ambiguous has several. */
    static java.util.List<Family<?>> ownersOf($Series series) {
      java.util.List<Family<?>> owners = new java.util.ArrayList<>();
      // begin only templates
      $Reading.of(series).forEach(reading -> owners.add(reading.metric));
      // end only templates
      boolean isMarked = $Name.MARKER.matcher(series.name).find();
      Family<?> owner = isMarked ? null : find(series.namespace, $Name.escape(series.name) + "*");
      int star = series.name.indexOf('*');
      if (owner == null && (isMarked || star >= 0)) {
        owner = find(series.namespace, isMarked && $Name.hasUrn(series.name) ? "" : series.name.substring(0, star + 1));
      }
      return owners.isEmpty() && owner != null ? java.util.Collections.singletonList(owner) : owners;
    }
  }

  // begin only drops
  /** Counts the updates of a metric that were dropped or altered for one cause, so that readers know of them. */
  private static final class $Drops implements java.io.Serializable {
    private static final long serialVersionUID = 1L;
    private static final java.util.Set<String> LOGGED = java.util.concurrent.ConcurrentHashMap.newKeySet();

    private final String name;
    private final String warning;

    $Drops(String namespace, String encoded, String cause, String what) {
      name = "dropped_updates*CAUSE:" + cause + ";" + $Name.identity(namespace, encoded) + "@bm1:sum_int64;";
      warning = "The metric " + $Name.readable(namespace, encoded) + " " + what + ". The counter beam_metrics.dropped_updates says how often.";
    }

    void count() {
      org.apache.beam.sdk.metrics.Metrics.counter("beam_metrics", name).inc();
      if (LOGGED.add(warning)) {
        LOG.warning(warning);
      }
    }

    /** A metric of the SDK whose every update is counted here too. */
    @SuppressWarnings("unchecked") // The proxy has the interfaces of the handle.
    <H> H counting(H handle) {
      return (H) java.lang.reflect.Proxy.newProxyInstance(handle.getClass().getClassLoader(), handle.getClass().getInterfaces(),
          (java.lang.reflect.InvocationHandler & java.io.Serializable) (self, method, arguments) -> {
            if (method.getReturnType() == void.class) {
              count();
            }
            try {
              return method.getName().equals("equals") ? self == arguments[0] : method.invoke(handle, arguments);
            } catch (java.lang.reflect.InvocationTargetException error) {
              throw error.getCause();
            }
          });
    }
  }

  // end only drops
  /** One metric of the spec, and its handles. */
  private static final class Family<H> {
    final String key;
    final String namespace;
    final String head;
    final String tail;
    private final java.util.function.BiFunction<String, String, H> create;
    private final String plain;
    /** The only handle of a metric without labels. */
    final H handle;
    // begin only distributions
    /** The nanoseconds in a unit of a distribution of times. */
    long unit = 1_000_000;
    // end only distributions

    Family(java.util.function.BiFunction<String, String, H> create, String key, String namespace, String plain, String head, String tail) {
      this.create = create;
      this.key = key;
      this.namespace = namespace;
      this.plain = plain;
      this.head = head;
      this.tail = tail;
      handle = create.apply(namespace, encode(""));
    }

    private String encode(String labels) {
      return labels.isEmpty() && !plain.isEmpty() ? plain : head + labels + tail + ";";
    }

    String identity() {
      return $Name.identity(namespace, head + tail);
    }

    boolean hasNameOf($Series other) {
      // begin only templates
      if (template != null && !$Template.isReserved(other.namespace, other.baseName()) && $Split.fits(template.name, other.baseName())) {
        return true;
      }
      // end only templates
      return other.baseName().equals($Name.base(head)) || other.name.startsWith(head);
    }

    boolean hasNamespaceOf($Series other) {
      // begin only templates
      if (template != null) {
        return !$Template.isReserved(other.namespace, other.baseName()) && $Split.fits(template.namespace, other.namespace);
      }
      // end only templates
      return other.namespace.equals(namespace);
    }

    @Override
    public String toString() {
      return $Name.readable(namespace, head + tail);
    }
    // begin only labels

    // These, and the unit, are set while the metric's class is initialized.
    $Label[] labels = {};
    private String overflow;
    private int room;
    // begin only templates
    $Template template;
    // end only templates
    private final java.util.Map<$Values, H> handles = new java.util.concurrent.ConcurrentHashMap<>();

    void setLabels(String overflow, int room, $Label... labels) {
      this.overflow = overflow;
      this.room = room;
      this.labels = labels;
    }

    /** A required label whose value is null gets a placeholder, since values come from data. */
    static String required(Object value) {
      return value == null ? "(invalid)" : value.toString();
    }

    static String optional(Object value) {
      return value == null ? null : value.toString();
    }

    @SuppressWarnings("unchecked") // A capture's table for this metric holds only its handles.
    H get(String... values) {
      $Capture capture = $Capture.OPEN.get() == 0 ? null
          : ($Capture) $Capture.ownerIn(org.apache.beam.sdk.metrics.MetricsEnvironment.getCurrentContainer(), this);
      java.util.Map<$Values, H> table = capture == null ? handles
          : (java.util.Map<$Values, H>) capture.tables.computeIfAbsent(this, unused -> new java.util.concurrent.ConcurrentHashMap<>());
      H known = table.get(new $Values(values));
      return known != null ? known : add(values, table);
    }

    /** The series without labels and the one of the overflow do not count towards the limit. */
    private synchronized H add(String[] values, java.util.Map<$Values, H> table) {
      long length = 0;
      for (int i = 0; i < labels.length; i++) {
        length += values[i] == null ? 0 : labels[i].key.length() + values[i].length();
      }
      if (length == 0) {
        return handle;
      }
      $Values key = new $Values(values);
      $Values folded = new $Values(new String[0]);
      if (table.containsKey(key) || length <= room && table.size() - (table.containsKey(folded) ? 1 : 0) < MAX_LABEL_SETS) {
        return table.computeIfAbsent(key, unused -> make(values));
      }
      return table.computeIfAbsent(folded, unused -> {
        LOG.warning("The metric " + this + " has too many or too long labels, and counts new label sets under OVERFLOW=true.");
        return create.apply(namespace, encode(overflow));
      });
    }

    private H make(String[] values) {
      StringBuilder pairs = new StringBuilder();
      for (int i = 0; i < labels.length; i++) {
        if (values[i] != null) {
          pairs.append($Name.escape(labels[i].key)).append(':').append($Name.escape(values[i])).append(';');
        }
      }
      String[] spelling = {namespace, encode(pairs.toString())};
      // begin only templates
      if (template != null) {
        spelling = template.spell(values).orElse(spelling);
      }
      // end only templates
      H made = create.apply(spelling[0], spelling[1]);
      if (!java.util.Arrays.asList(values).contains("(invalid)")) {
        return made;
      }
      $Drops drops = new $Drops(namespace, head + tail, "bad-label", "got null for a required label, and counts it under \"(invalid)\"");
      // begin only parts
      Object parts = made;
      // begin only histograms
      parts = made instanceof Histogram ? ((Histogram) made).parts : made;
      // end only histograms
      if (parts instanceof $Parts) {
        (($Parts) parts).total = drops.counting((($Parts) parts).total);
        return made;
      }
      // end only parts
      return drops.counting(made);
    }
    // end only labels
  }

  // begin only labels
  /** A label of a metric. It has no values if any is allowed. */
  private static final class $Label {
    final String key;
    final boolean required;
    final java.util.Set<String> values = new java.util.HashSet<>();

    $Label(String key, boolean required, java.lang.Enum<?>... closed) {
      this.key = key;
      this.required = required;
      java.util.Arrays.stream(closed).forEach(value -> values.add($Name.wellFormed(value.toString())));
    }

    boolean allows(String value) {
      return value == null ? !required : values.isEmpty() || values.contains(value);
    }
  }

  /** A label set, as the key of its handle. */
  private static final class $Values {
    private final String[] values;

    $Values(String[] values) {
      this.values = values;
    }

    @Override
    public int hashCode() {
      return java.util.Arrays.hashCode(values);
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof $Values && java.util.Arrays.equals(values, (($Values) other).values);
    }
  }

  // end only labels
  // begin only templates
  /** A placeholder of a template, or a literal, which has one value and the label -1. */
  private static final class $Part {
    /** An index into the metric's labels. */
    final int label;
    /** Empty for an open placeholder, which matches any text that is not empty. */
    final java.util.List<String> values;

    $Part(int label, String... values) {
      this.label = label;
      this.values = java.util.Arrays.asList(values);
    }
  }

  /** How a metric's labels are spelled in its namespace and name. */
  private static final class $Template {
    final $Part[] namespace;
    final $Part[] name;
    /** The namespaces and names that fit, but that other metrics declare literally. */
    final java.util.Set<java.util.List<String>> taken = new java.util.HashSet<>();

    $Template($Part[] namespace, $Part[] name, String... takenPairs) {
      this.namespace = namespace;
      this.name = name;
      for (int i = 0; i < takenPairs.length; i += 2) {
        taken.add(java.util.Arrays.asList(takenPairs[i], takenPairs[i + 1]));
      }
    }

    /** Whether no template applies to a name, because it is empty, Beam's own or that of beam-metrics. */
    static boolean isReserved(String namespace, String name) {
      if (namespace.equals("lineage")) {
        return name.matches("|(sources|sinks)(_v2)?");
      }
      return namespace.matches("|beam_metrics|dataflow/v1b3") || name.isEmpty() || (":" + name).endsWith(":__num_fused_stages");
    }

    /** Whether a name would fit if every label allowed any value. */
    boolean nearlyFits(String otherNamespace, String otherName) {
      return !isReserved(otherNamespace, otherName) && $Split.fits(opened(namespace), otherNamespace) && $Split.fits(opened(name), otherName);
    }

    private static $Part[] opened($Part[] parts) {
      return java.util.Arrays.stream(parts).map(part -> part.label < 0 ? part : new $Part(part.label)).toArray($Part[]::new);
    }

    /** Empty if no reader would find these values in the name, which then has to be encoded. */
    java.util.Optional<String[]> spell(String[] values) {
      String[] pair = {fill(namespace, values), fill(name, values)};
      // A name that ends in a semicolon may be read as one that holds labels.
      boolean unfit = isReserved(pair[0], pair[1]) || pair[1].endsWith(";") || taken.contains(java.util.Arrays.asList(pair));
      return unfit ? java.util.Optional.empty() : java.util.Optional.of(pair);
    }

    /** Empty if a placeholder would not match its value. */
    private static String fill($Part[] parts, String[] values) {
      StringBuilder text = new StringBuilder();
      for ($Part part : parts) {
        String value = part.label < 0 ? part.values.get(0) : values[part.label];
        if (part.values.isEmpty() ? value.isEmpty() : !part.values.contains(value)) {
          return "";
        }
        text.append($Name.wellFormed(value));
      }
      return text.toString();
    }
  }

  /** Finds the first two ways in which a text fits. It remembers where it failed, so its cost is linear. */
  private static final class $Split {
    private final $Part[] parts;
    private final String text;
    private final int[] starts;
    private final java.util.BitSet failed = new java.util.BitSet();
    /** An open placeholder that fails from one position also fails from every later one. */
    private final int[] lastEnds;
    private final java.util.List<java.util.Map<Integer, String>> found = new java.util.ArrayList<>();

    private $Split($Part[] parts, String text) {
      this.parts = parts;
      this.text = text;
      starts = new int[parts.length + 1];
      lastEnds = new int[parts.length];
      java.util.Arrays.fill(lastEnds, text.length());
    }

    /** For each way, the values by the indexes of their labels. */
    static java.util.List<java.util.Map<Integer, String>> of($Part[] parts, String text) {
      $Split split = new $Split(parts, text);
      split.search(0, 0);
      return split.found;
    }

    static boolean fits($Part[] parts, String text) {
      return !of(parts, text).isEmpty();
    }

    private void search(int index, int start) {
      starts[index] = start;
      if (index == parts.length) {
        if (start == text.length()) {
          found.add(values());
        }
        return;
      }
      int before = found.size();
      int state = start * parts.length + index;
      if (parts[index].values.isEmpty()) {
        for (int end = start; end < lastEnds[index] && found.size() < 2;) {
          end = text.offsetByCodePoints(end, 1);
          search(index + 1, end);
        }
        if (found.size() == before) {
          lastEnds[index] = Math.min(start, lastEnds[index]);
        }
      } else if (!failed.get(state)) {
        for (String value : parts[index].values) {
          if (found.size() < 2 && text.startsWith(value, start)) {
            search(index + 1, start + value.length());
          }
        }
        failed.set(state, found.size() == before);
      }
    }

    private java.util.Map<Integer, String> values() {
      java.util.Map<Integer, String> values = new java.util.HashMap<>();
      for (int i = 0; i < parts.length; i++) {
        if (parts[i].label >= 0) {
          values.put(parts[i].label, text.substring(starts[i], starts[i + 1]));
        }
      }
      return values;
    }
  }

  /** One way in which a plain name fits a metric's template. */
  private static final class $Reading {
    private static final java.util.Map<java.util.List<String>, java.util.List<$Reading>> KNOWN =
        new java.util.concurrent.ConcurrentHashMap<>();

    final Family<?> metric;
    final java.util.Map<String, String> labels = new java.util.HashMap<>();

    private $Reading(Family<?> metric, java.util.Map<Integer, String> head, java.util.Map<Integer, String> tail) {
      this.metric = metric;
      for (int i = 0; i < metric.labels.length; i++) {
        labels.put(metric.labels[i].key, $Name.wellFormed(head.getOrDefault(i, tail.get(i))));
      }
    }

    /** How a name fits the templates of its own type, or else those of the others. */
    static java.util.List<$Reading> of($Series series) {
      java.util.List<$Reading> all = KNOWN.computeIfAbsent(java.util.Arrays.asList(series.namespace, series.name), $Reading::find);
      java.util.List<$Reading> ofType = new java.util.ArrayList<>(all);
      ofType.removeIf(reading -> !reading.metric.tail.equals("@bm1:" + series.type));
      return ofType.isEmpty() ? all : ofType;
    }

    private static java.util.List<$Reading> find(java.util.List<String> pair) {
      String namespace = pair.get(0);
      String name = pair.get(1);
      java.util.List<$Reading> readings = new java.util.ArrayList<>();
      if ($Template.isReserved(namespace, name) || holdsLabels(namespace, name)) {
        return readings;
      }
      for (Family<?> metric : $Spec.FAMILIES) {
        if (metric.template != null && !metric.template.taken.contains(pair)) {
          for (java.util.Map<Integer, String> head : $Split.of(metric.template.namespace, namespace)) {
            $Split.of(metric.template.name, name).forEach(tail -> readings.add(new $Reading(metric, head, tail)));
          }
        }
      }
      return readings;
    }

    /** Whether a name is encoded, or is a declared one with labels as Beam's own connectors write them. */
    private static boolean holdsLabels(String namespace, String name) {
      int star = name.indexOf('*');
      boolean isMarked = $Name.MARKER.matcher(name).find();
      if (isMarked || star < 0 || !name.endsWith(";")) {
        return isMarked;
      }
      String[] pairs = name.substring(star + 1, name.length() - 1).split(";", -1);
      return $Spec.find(namespace, $Name.escape(name.substring(0, star)) + "*") != null
          && java.util.Arrays.stream(pairs).allMatch(pair -> pair.contains(":"));
    }
  }

  // end only templates
  /** One value as a runner reports it, with its name still encoded. */
  private static final class $Series {
    static final String COUNTER = "sum_int64";
    static final String DISTRIBUTION = "distribution_int64";
    static final String GAUGE = "latest_int64";
    static final String STRING_SET = "set_string";
    /** Beam's client does not give its value, or it has no portable form. */
    static final String UNREAD = "unread";

    final String type;
    final String step;
    final String namespace;
    final String name;
    final boolean committed;
    /** A sum; or a count, sum, minimum and maximum; or a time and a value. */
    long[] numbers = {};
    final java.util.Set<String> members = new java.util.TreeSet<>();

    $Series(String type, String step, String namespace, String name, boolean committed) {
      this.type = type;
      this.step = step == null || step.isEmpty() ? "(job)" : step;
      this.namespace = namespace;
      this.name = name;
      this.committed = committed;
    }

    $Series copy() {
      $Series copy = new $Series(type, step, namespace, name, committed);
      copy.numbers = numbers.clone();
      copy.members.addAll(members);
      return copy;
    }

    /** The name without any labels, and with its escapes. */
    String baseName() {
      return name.indexOf('*') < 0 ? name : name.substring(0, name.indexOf('*'));
    }

    /** A bounded trie is held in its portable form, which is a string set under this name. */
    static String trieName(String name) {
      return $Name.escape(name) + "*@bm1:bounded_trie,bound=" + MAX_TRIE_PATHS + ";";
    }

    void addPath(java.lang.Iterable<?> segments, boolean truncated) {
      StringBuilder path = new StringBuilder();
      for (Object segment : segments) {
        path.append('/').append(segment.toString().replace("%", "%25").replace("/", "%2F").replace("*", "%2A"));
      }
      if (truncated || path.length() > 0) {
        members.add(path + (truncated ? "*" : ""));
      }
    }

    /** A dropped update that takes the place of this series, and makes the total of its metric uncertain. */
    $Series lossOf(Family<?> metric) {
      $Series loss = new $Series(COUNTER, step, "beam_metrics", "dropped_updates*CAUSE:lossy-runner;" + metric.identity() + "@bm1:sum_int64;", committed);
      loss.numbers = new long[] {1};
      return loss;
    }

    /** For a count of dropped updates, the labels that name its metric, which are empty if it may be any. Otherwise null. */
    String affected() {
      boolean isCount = namespace.equals("beam_metrics") && name.startsWith("dropped_updates*");
      return isCount ? name.replaceAll("^dropped_updates\\*(CAUSE:[^;]*;)?|@bm1:.*", "") : null;
    }

    java.lang.IllegalStateException damaged(String problem) {
      return new java.lang.IllegalStateException("Cannot read the series " + $File.quote(name) + " of the namespace "
          + $File.quote(namespace) + " in the step " + $File.quote(step) + ": " + problem + ".");
    }
  }

  /** What the name of a series says: its labels, and which part of a histogram it is. */
  private static final class $Name {
    private static final java.util.regex.Pattern MARKER =
        java.util.regex.Pattern.compile("(?<=[*;])(@bm\\d+):([^;]*?)(?:,part=([^,;]+))?;\\z");
    private static final java.util.regex.Pattern BAD_ESCAPE = java.util.regex.Pattern.compile("%(?![0-7][0-9A-F])");

    final $Series series;
    final java.util.Map<String, String> labels = new java.util.TreeMap<>();
    String part;

    /** Throws unless the series is what the metric's handles would record. */
    $Name($Series series, Family<?> metric, String type, boolean hasParts) {
      this.series = series;
      if (series.type.equals($Series.UNREAD)) {
        throw series.damaged("Beam's client does not give its value");
      }
      java.util.regex.Matcher marker = MARKER.matcher(series.name);
      if (marker.find()) {
        if (!marker.group(1).equals("@bm1")) {
          throw series.damaged("it has the version " + marker.group(1) + ". Generate this file with a newer beam-metrics");
        }
        String found = "@bm1:" + marker.group(2);
        if (!found.replace(",nostep", "").equals(metric.tail.replace(",nostep", ""))) {
          throw series.damaged("its type or buckets are not " + metric.tail + ". Generate this file from the job's spec");
        }
        part = marker.group(3);
        readLabels(series.name.substring(0, marker.start()), true);
        // begin only templates
      } else if (!$Reading.of(series).isEmpty()) {
        if ($Reading.of(series).size() > 1) {
          throw series.damaged("its name can be read in several ways (ambiguous-name), so the value of " + metric
              + " is not known. List a label's values in the spec, or declare the name literally");
        }
        labels.putAll($Reading.of(series).get(0).labels);
        // end only templates
      } else if (!metric.head.equals(escape(series.name) + "*")) {
        // Beam's own connectors write labels with no marker and no escapes.
        readLabels(series.name, false);
      }
      if (!series.type.equals(type) || hasParts != (part != null)) {
        throw series.damaged("it is a " + series.type + (part == null ? "" : " part") + ", which does not fit the type "
            + metric.tail + ". Give one of the two metrics another name");
      }
    }

    private void readLabels(String text, boolean escaped) {
      int start = text.indexOf('*') + 1;
      if (start == 0 || escaped && BAD_ESCAPE.matcher(text).find()) {
        throw series.damaged("its name cannot be parsed");
      }
      while (start < text.length()) {
        int colon = text.indexOf(':', start);
        int end = text.indexOf(';', start);
        if (colon < 0 || end < colon) {
          throw series.damaged("its name cannot be parsed");
        }
        String key = text.substring(start, colon);
        String value = text.substring(colon + 1, end);
        if (labels.put(escaped ? unescape(key) : key, escaped ? unescape(value) : value) != null) {
          throw series.damaged("its name has the label " + $File.quote(key) + " twice");
        }
        start = end + 1;
      }
    }

    /** Throws if only the labels that an overflow has erased could tell. */
    boolean matches(java.util.Map<String, String> wanted) {
      boolean matches = labels.entrySet().containsAll(wanted.entrySet());
      if (!matches && labels.containsKey("OVERFLOW")) {
        throw series.damaged("it holds the label sets that were too many or too long, and some may match the filter. "
            + "Read the total with no label, or record fewer label sets");
      }
      return matches;
    }

    /** The labels by which a count of dropped updates names the metric that has this encoded name. */
    static String identity(String namespace, String encoded) {
      String base = encoded.substring(0, encoded.indexOf('*'));
      return (hasUrn(encoded) ? "METRIC_URN:" : "METRIC_NAME:" + base + ";METRIC_NAMESPACE:") + escape(namespace) + ";";
    }

    static String readable(String namespace, String encoded) {
      return hasUrn(encoded) ? namespace : namespace + "." + base(encoded);
    }

    static String base(String encoded) {
      return unescape(encoded.substring(0, encoded.indexOf('*')));
    }

    static boolean hasUrn(String encoded) {
      return encoded.indexOf(",urn", encoded.lastIndexOf('@')) >= 0;
    }

    static String escape(String text) {
      StringBuilder out = new StringBuilder();
      text.codePoints().forEach(point -> {
        if (point < 0x20 || point == 0x7f || "%*:;@".indexOf(point) >= 0) {
          out.append(String.format("%%%02X", point));
        } else {
          out.appendCodePoint(point >= 0xd800 && point <= 0xdfff ? 0xfffd : point);
        }
      });
      return out.toString();
    }

    /** Replaces each lone surrogate, as recording does. */
    static String wellFormed(String text) {
      return unescape(escape(text));
    }

    static String unescape(String text) {
      StringBuilder out = new StringBuilder();
      int start = 0;
      for (int at = text.indexOf('%'); at >= 0; at = text.indexOf('%', start)) {
        out.append(text, start, at).append((char) Integer.parseInt(text.substring(at + 1, at + 3), 16));
        start = at + 3;
      }
      return start == 0 ? text : out.append(text, start, text.length()).toString();
    }
  }

  /** Selects the series of a metric, and merges them. A label's value of null matches any. */
  private static final class $Query {
    final $Source source;
    final java.util.List<String> steps;

    $Query($Source source, java.util.List<String> steps) {
      this.source = source;
      this.steps = steps;
    }

    /** Whether a step has these whole segments. SDKs wrap names, so Parse also matches ParDo(Parse). */
    private static boolean hasSegments(String step, String wanted) {
      String path = "/" + step + "/";
      return path.contains("/" + wanted + "/") || path.replaceAll("(?<=/)\\w+\\(([^/]+)\\)(?=/)", "$1").contains("/" + wanted + "/");
    }

    /** The steps that the filters select. Throws or warns if a filter is no step of the job. */
    private java.util.Set<String> stepsIn($Index index) {
      java.util.Set<String> selected = new java.util.HashSet<>(index.steps);
      for (String wanted : steps) {
        selected.removeIf(step -> !hasSegments(step, wanted));
        if (java.util.stream.Stream.concat(index.steps.stream(), source.knownSteps.stream()).noneMatch(step -> hasSegments(step, wanted))) {
          String found = $File.quote(wanted) + ". The steps with metrics include " + java.util.Arrays.toString(index.steps.stream().limit(10).toArray()) + ".";
          if (!source.knownSteps.isEmpty()) {
            throw new java.lang.IllegalStateException("The pipeline has no step " + found);
          }
          source.warnOnce("No user metric has a step that matches " + found);
        }
      }
      return selected;
    }

    private java.util.List<$Name> select(Family<?> metric, String type, boolean hasParts, String[] values) {
      java.util.Map<String, String> wanted = new java.util.HashMap<>();
      // begin only labels
      for (int i = 0; i < values.length; i++) {
        if (values[i] != null) {
          wanted.put(metric.labels[i].key, $Name.wellFormed(values[i]));
        }
      }
      // end only labels
      $Index index = source.index();
      java.util.Set<String> inSteps = stepsIn(index);
      java.util.List<$Name> selected = new java.util.ArrayList<>();
      for ($Name name : index.namesOf(metric, type, hasParts)) {
        if (!inSteps.contains(name.series.step) && steps.stream().allMatch(step -> $StepIds.mayMatch(name.series.step, step))) {
          throw name.series.damaged("its step is an id, which may stand for " + steps + ". " + $StepIds.ADVICE);
        }
        if (inSteps.contains(name.series.step) && name.matches(wanted)) {
          selected.add(name);
        }
      }
      if (selected.isEmpty() && metric.tail.startsWith("@bm1:sum_")) {
        index.checkAbsent(metric);
      }
      return selected;
    }

    /** The sum of one number of each series, which is exact whatever their order. */
    private static long sum(java.util.List<$Name> names, int index) {
      java.math.BigInteger sum = java.math.BigInteger.ZERO;
      for ($Name name : names) {
        sum = sum.add(java.math.BigInteger.valueOf(name.series.numbers[index]));
      }
      if (sum.bitLength() > 63) {
        throw names.get(0).series.damaged("with the other series, its total is " + sum + ", which overflows int64");
      }
      return sum.longValue();
    }

    long counter(Family<?> metric, String... values) {
      return sum(select(metric, $Series.COUNTER, false, values), 0);
    }
    // begin only labels

    java.util.Map<String, java.lang.Long> totals(String key, String by) {
      Family<?> metric = java.util.Arrays.stream($Spec.FAMILIES).filter(one -> one.key.equals(key) && one.tail.startsWith("@bm1:sum_int64"))
          .findAny().orElseThrow(() -> new java.lang.IllegalArgumentException("The spec has no counter " + $File.quote(key) + "."));
      $Label label = java.util.Arrays.stream(metric.labels).filter(one -> one.key.equalsIgnoreCase(by))
          .max(java.util.Comparator.comparing(one -> one.key.equals(by)))
          .orElseThrow(() -> new java.lang.IllegalArgumentException("The counter " + key + " has no label " + $File.quote(by) + "."));
      java.util.Map<String, java.util.List<$Name>> groups = new java.util.HashMap<>();
      label.values.forEach(value -> groups.put(value, new java.util.ArrayList<>()));
      for ($Name name : select(metric, $Series.COUNTER, false, new String[0])) {
        // No label is null, so this only throws for an overflow, as any filter would.
        name.matches(java.util.Collections.singletonMap(label.key, null));
        if (name.labels.containsKey(label.key)) {
          groups.computeIfAbsent(name.labels.get(label.key), unused -> new java.util.ArrayList<>()).add(name);
        }
      }
      if (groups.containsValue(java.util.Collections.emptyList())) {
        source.index().checkAbsent(metric);
      }
      java.util.Map<String, java.lang.Long> totals = new java.util.TreeMap<>();
      groups.forEach((value, names) -> totals.put(value, sum(names, 0)));
      return totals;
    }
    // end only labels
    // begin only distributions

    DistributionResult distribution(Family<?> metric, String... values) {
      java.util.List<$Name> names = select(metric, $Series.DISTRIBUTION, false, values);
      names.removeIf(name -> name.series.numbers[0] == 0);
      return new DistributionResult(sum(names, 0), sum(names, 1),
          names.stream().mapToLong(name -> name.series.numbers[2]).min(),
          names.stream().mapToLong(name -> name.series.numbers[3]).max());
    }
    // end only distributions
    // begin only gauges

    java.util.OptionalLong gauge(Family<?> metric, String... values) {
      java.util.OptionalLong latest = java.util.OptionalLong.empty();
      // Beam reports a gauge that was never set with the time 0.
      long time = 1;
      for ($Name name : select(metric, $Series.GAUGE, false, values)) {
        if (name.series.numbers[0] >= time) {
          time = name.series.numbers[0];
          latest = java.util.OptionalLong.of(name.series.numbers[1]);
        }
      }
      return latest;
    }
    // end only gauges
    // begin only sets

    java.util.Set<String> stringSet(Family<?> metric, String... values) {
      java.util.Set<String> union = new java.util.TreeSet<>();
      select(metric, $Series.STRING_SET, false, values).forEach(name -> union.addAll(name.series.members));
      return java.util.Collections.unmodifiableSet(union);
    }
    // end only sets
    // begin only histograms

    HistogramResult histogram($Buckets buckets, Family<?> metric, String... values) {
      java.util.List<$Name> all = select(metric, $Series.COUNTER, true, values);
      java.util.List<$Name> parts = parts(having(all, part -> !buckets.inclusive || !part.equals("checksum") && !isLimb(part)), "total",
          part -> part.matches("below|above|outliers") ? !buckets.inclusive : part.matches("0|[1-9][0-9]{0,8}") && Integer.parseInt(part) < buckets.count);
      long count = sum(parts, 0);
      long[] counts = new long[buckets.count];
      having(parts, part -> part.matches("[0-9]+")).forEach(name -> counts[Integer.parseInt(name.part)] += name.series.numbers[0]);
      long below = sum(having(parts, "outliers"::equals), 0) > 0 ? 0 : sum(having(parts, "below"::equals), 0);
      return new HistogramResult(p -> buckets.percentile(counts, count, below, p), counts, count,
          buckets.inclusive ? sumOfSamples(all) : java.util.OptionalDouble.empty());
    }

    /** The checksum is the total of the buckets and limbs, unless a sample is missing from the sum. */
    private static java.util.OptionalDouble sumOfSamples(java.util.List<$Name> all) {
      try {
        return java.util.OptionalDouble.of(sumOfLimbs(parts(having(all, part -> !part.equals("total")), "checksum", part -> true)));
      } catch (java.lang.IllegalStateException incomplete) {
        return java.util.OptionalDouble.empty();
      }
    }
    // end only histograms
    // begin only doubles

    double doubleCounter(Family<?> metric, String... values) {
      return sumOfLimbs(parts(select(metric, $Series.COUNTER, true, values), "total", $Query::isLimb));
    }
    // end only doubles
    // begin only parts

    private static boolean isLimb(String part) {
      return part.matches("NaN|-?Infinity|[pn](0|-?[1-3]?[1-9]|-?[1-4]0|4[12]|-4[1-5])");
    }

    private static java.util.List<$Name> having(java.util.List<$Name> names, java.util.function.Predicate<String> part) {
      return names.stream().filter(name -> part.test(name.part)).collect(java.util.stream.Collectors.toList());
    }

    private static double sumOfLimbs(java.util.List<$Name> parts) {
      java.math.BigInteger exact = java.math.BigInteger.ZERO;
      double notFinite = 0;
      for ($Name name : having(parts, $Query::isLimb)) {
        long count = name.series.numbers[0];
        if (name.part.matches("[pn].*")) {
          int shift = 24 * Integer.parseInt(name.part.substring(1)) + 1080;
          exact = exact.add(java.math.BigInteger.valueOf(name.part.startsWith("n") ? -count : count).shiftLeft(shift));
        } else if (count > 0) {
          notFinite += Double.parseDouble(name.part);
        }
      }
      // Parsing rounds once, to the nearest double.
      return notFinite != 0 ? notFinite : Double.parseDouble((exact.signum() < 0 ? "-0x" : "0x") + exact.abs().toString(16) + "p-1080");
    }

    /** The parts of the selected series without their totals. Throws unless those of each series add up. */
    private static java.util.List<$Name> parts(java.util.List<$Name> parts, String total, java.util.function.Predicate<String> exists) {
      java.util.Map<Object, java.util.List<$Name>> groups = new java.util.HashMap<>();
      for ($Name name : parts) {
        if (!name.part.equals(total) && !exists.test(name.part)) {
          throw name.series.damaged("its metric has no such part");
        }
        if (name.series.numbers[0] < 0) {
          throw name.series.damaged("its count is negative");
        }
        groups.computeIfAbsent(java.util.Arrays.asList(name.series.step, name.labels), unused -> new java.util.ArrayList<>()).add(name);
      }
      for (java.util.List<$Name> group : groups.values()) {
        java.util.List<$Name> totals = having(group, total::equals);
        group.removeAll(totals);
        String advice = ". The job may still be running, or the runner may have dropped a counter";
        if (totals.isEmpty()) {
          throw group.get(0).series.damaged("its metric has no total" + advice);
        }
        if (sum(group, 0) != sum(totals, 0)) {
          throw totals.get(0).series.damaged("it is " + sum(totals, 0) + ", but the parts add up to " + sum(group, 0) + advice);
        }
      }
      return having(parts, part -> !part.equals(total));
    }
    // end only parts
  }

  /** The series of one moment, by their metrics. */
  private static final class $Index {
    final java.util.List<$Series> all;
    final java.util.Set<String> steps = new java.util.TreeSet<>();
    private final $Source source;
    private final java.util.Map<Family<?>, java.util.List<$Series>> owned = new java.util.HashMap<>();
    private final java.util.Map<Family<?>, java.util.List<$Name>> parsed = new java.util.concurrent.ConcurrentHashMap<>();
    /** The counters that the spec does not declare, one for each namespace and name. */
    private final java.util.Set<$Series> undeclared = new java.util.TreeSet<>(
        java.util.Comparator.comparing($Series::baseName).thenComparing(series -> series.namespace));
    private final java.util.Set<String> dropped = new java.util.HashSet<>();

    $Index($Source source, java.util.List<$Series> all) {
      this.source = source;
      this.all = all;
      for ($Series series : all) {
        steps.add(series.step);
        java.util.List<Family<?>> owners = $Spec.ownersOf(series);
        owners.forEach(owner -> owned.computeIfAbsent(owner, unused -> new java.util.ArrayList<>()).add(series));
        String affected = series.affected();
        if (affected != null) {
          dropped.add(affected);
        } else if (owners.isEmpty() && series.type.equals($Series.COUNTER) && !series.name.matches(".*@bm1:(?!sum_).*")) {
          undeclared.add(series);
        }
      }
    }

    /** A metric's committed series if it has any, and otherwise its attempted ones. */
    java.util.List<$Name> namesOf(Family<?> metric, String type, boolean hasParts) {
      return parsed.computeIfAbsent(metric, unused -> {
        java.util.List<$Series> own = owned.getOrDefault(metric, java.util.Collections.emptyList());
        boolean committed = own.stream().anyMatch(series -> series.committed);
        java.util.List<$Name> names = new java.util.ArrayList<>();
        own.stream().filter(series -> series.committed == committed).forEach(series -> names.add(new $Name(series, metric, type, hasParts)));
        if (dropped.contains("") || dropped.contains(metric.identity())) {
          source.warnOnce("Updates were dropped or altered (dropped-updates), so the value of " + metric + " is not certain. The worker's log says why.");
        }
        // begin only labels
        for ($Label label : metric.labels) {
          names.stream().filter(name -> !name.labels.containsKey("OVERFLOW") && !label.allows(name.labels.get(label.key))).findAny()
              .ifPresent(name -> source.warnOnce("The value of " + metric + " is not certain, because a series lacks the label "
                  + label.key + ", or has a value that the spec does not list: " + $File.quote(name.labels.toString()) + "."));
        }
        // end only labels
        // begin only templates
        if (metric.template != null && metric.tail.startsWith("@bm1:sum_") && !names.isEmpty()) {
          warnOfUndeclared(metric, other -> metric.template.nearlyFits(other.namespace, other.baseName()),
              "a value that the spec does not list would make its template fit");
        }
        // end only templates
        return names;
      });
    }

    /** A counter that was not reported may not be 0. Throws if it is likely to have moved, and warns if it may be renamed. */
    void checkAbsent(Family<?> metric) {
      $Series moved = undeclared.stream().filter(metric::hasNameOf).findFirst().orElse(null);
      if (moved != null) {
        throw moved.damaged("the spec does not declare it, and it may be " + metric + ", which has no value. "
            + "Correct the namespace in the spec, or declare it if it is another metric");
      }
      warnOfUndeclared(metric, metric::hasNamespaceOf, "it was not reported, and its namespace has");
    }

    private void warnOfUndeclared(Family<?> metric, java.util.function.Predicate<$Series> resembles, String reason) {
      undeclared.stream().filter(resembles).findFirst().ifPresent(other -> source.warnOnce("The value of " + metric
          + " is not certain, because " + reason + " the undeclared counter " + $File.quote(other.baseName()) + ". If that is another metric, declare it."));
    }
  }

  /** Where series come from: a job or a capture. */
  private abstract static class $Source {
    static final String SUCCEEDED = "DONE|DRAINED|UPDATED";

    /** Empty if the pipeline is not known. */
    final java.util.Set<String> knownSteps = new java.util.HashSet<>();
    /** The fields of a saved file's job. */
    final java.util.Map<String, String> job = java.util.Collections.synchronizedMap(new java.util.TreeMap<>());
    private final java.util.Set<String> warnings = java.util.concurrent.ConcurrentHashMap.newKeySet();

    abstract $Index index();

    String state() {
      return null;
    }

    void close() {}

    static String now() {
      return new java.time.format.DateTimeFormatterBuilder().appendInstant(3).toFormatter().format(java.time.Instant.now());
    }

    void warnOnce(String message) {
      if (warnings.add(message)) {
        LOG.warning(message);
      }
    }

    synchronized void save(java.nio.file.Path path) {
      java.util.List<$Series> all = index().all;
      if (all.stream().anyMatch(series -> $StepIds.isId(series.step))) {
        warnOnce("Some steps were saved under their ids. " + $StepIds.ADVICE + ".");
      }
      java.util.List<$Series> saved = new java.util.ArrayList<>(all);
      all.stream().filter(series -> series.type.equals($Series.UNREAD)).forEach(series -> {
        warnOnce("The metric " + series.namespace + ":" + series.name + " was not saved, because Beam's client does not give it in a portable form.");
        // Readers would take a declared counter that is left out for 0.
        $Spec.ownersOf(series).stream().filter(owner -> owner.tail.startsWith("@bm1:sum_")).forEach(owner -> saved.add(series.lossOf(owner)));
      });
      if (this instanceof $Capture) {
        job.put("state", "DONE");
        job.put("endTime", now());
      }
      // An empty file proves nothing, so this says that the metrics were read and that there were none.
      if (saved.isEmpty() && job.get("state").matches(SUCCEEDED)) {
        saved.add(new $Series($Series.COUNTER, "(job)", "beam_metrics", "metrics_read", true));
        saved.get(0).numbers = new long[] {1};
      }
      $File.write(path, job, saved);
    }
  }

  /**
   * Queries a job through the SDK's public methods. It calls them by reflection, because older SDKs
   * lack some, and because their classes would need Joda-Time and Jackson to compile.
   */
  private static final class $Job extends $Source {
    private static final String ENDED = SUCCEEDED + "|FAILED|CANCELLED";

    private final org.apache.beam.sdk.PipelineResult result;
    private final java.util.Map<String, String> stepNames;
    private $Index last;
    /** Set once the job has ended. Until then, each read queries the runner again. */
    private String finalState;
    private boolean isFinal;

    $Job(org.apache.beam.sdk.PipelineResult result, org.apache.beam.sdk.Pipeline pipeline) {
      this.result = java.util.Objects.requireNonNull(result, "The pipeline's result is null.");
      stepNames = pipeline == null ? new java.util.HashMap<>() : $StepIds.namesIn(pipeline, knownSteps);
    }

    static $Job execute(org.apache.beam.sdk.Pipeline pipeline, java.nio.file.Path file) {
      java.util.Map<String, String> fields = new java.util.TreeMap<>();
      fields.put("name", (String) call(call(pipeline, "getOptions"), "getJobName"));
      fields.put("startTime", now());
      fields.put("state", "RUNNING");
      $File.write(file, fields, java.util.Collections.emptyList());
      $Job source = null;
      try {
        source = new $Job(pipeline.run(), pipeline);
        source.result.waitUntilFinish();
        if (source.state().equals("FAILED")) {
          throw new java.lang.IllegalStateException("The job is FAILED. The runner's log says why.");
        }
      } catch (java.lang.Throwable failure) {
        try {
          finish(source, "FAILED", fields, file);
        } catch (java.lang.RuntimeException second) {
          failure.addSuppressed(second);
        }
        throw failure;
      }
      finish(source, source.state(), fields, file);
      return source;
    }

    /** If the metrics cannot be had, a job that failed keeps its state, but no file says DONE without them. */
    private static void finish($Job source, String state, java.util.Map<String, String> fields, java.nio.file.Path file) {
      fields.put("endTime", now());
      if (state.matches("FAILED|CANCELLED")) {
        fields.put("state", state);
        $File.write(file, fields, java.util.Collections.emptyList());
      }
      if (source != null) {
        source.finalState = state.matches(ENDED) ? state : null;
        source.job.putAll(fields);
        source.save(file);
      }
    }

    @Override
    synchronized String state() {
      String state = finalState != null ? finalState : String.valueOf(result.getState()).replaceAll("null|UNKNOWN|UNRECOGNIZED", "UNSPECIFIED");
      finalState = state.matches(ENDED) ? state : null;
      return state;
    }

    @Override
    synchronized $Index index() {
      if (!isFinal) {
        // The state is asked for first, so that DONE never stands beside earlier values.
        String state = state();
        if (state.equals("DONE") && result.getClass().getSimpleName().equals("JobServicePipelineResult")) {
          // This returns at once. A portable result has no metrics until it is called.
          result.waitUntilFinish();
        }
        last = new $Index(this, result.getClass().getName().equals($Dataflow.PACKAGE + "DataflowPipelineJob") ? $Dataflow.read(this) : read());
        job.put("state", state);
        if (state.matches(ENDED)) {
          job.putIfAbsent("endTime", now());
        }
        isFinal = state.matches(ENDED) && !last.all.isEmpty();
        if (!state.matches(SUCCEEDED)) {
          warnOnce("The job is " + state + ", so its metrics may be incomplete.");
        } else if (last.all.isEmpty()) {
          warnOnce("The job reported no user metrics. Call waitUntilFinish() first, and check that the runner supports metrics.");
        }
      }
      return last;
    }

    private java.util.List<$Series> read() {
      Object metrics = call(result.metrics(), "allMetrics");
      java.util.List<$Series> all = new java.util.ArrayList<>();
      add(all, list(metrics, "getCounters"), $Series.COUNTER, name -> name,
          (series, value) -> series.numbers = new long[] {(java.lang.Long) value});
      add(all, list(metrics, "getDistributions"), $Series.DISTRIBUTION, name -> name,
          (series, value) -> series.numbers = new long[] {
              number(value, "getCount"), number(value, "getSum"), number(value, "getMin"), number(value, "getMax")});
      add(all, list(metrics, "getGauges"), $Series.GAUGE, name -> name,
          (series, value) -> series.numbers = new long[] {
              number(call(value, "getTimestamp"), "getMillis"), number(value, "getValue")});
      add(all, list(metrics, "getStringSets"), $Series.STRING_SET, name -> name,
          (series, value) -> ((java.util.Set<?>) call(value, "getStringSet")).forEach(member -> series.members.add((String) member)));
      add(all, list(metrics, "getBoundedTries"), $Series.STRING_SET, $Series::trieName, $Job::addPaths);
      add(all, list(metrics, "getHistograms"), $Series.UNREAD, name -> name, (series, value) -> {});
      return all;
    }

    private void add(java.util.List<$Series> all, java.lang.Iterable<?> results, String type,
        java.util.function.UnaryOperator<String> rename, java.util.function.BiConsumer<$Series, Object> fill) {
      for (Object result : results) {
        String reported = (String) call(call(result, "getKey"), "stepName");
        String step = $StepIds.nameOf(reported, stepNames);
        org.apache.beam.sdk.metrics.MetricName name = (org.apache.beam.sdk.metrics.MetricName) call(result, "getName");
        for (boolean committed : new boolean[] {false, true}) {
          Object value = call(result, committed ? "getCommittedOrNull" : "getAttempted");
          if (value != null) {
            $Series series = new $Series(type, step, name.getNamespace(), rename.apply(name.getName()), committed);
            fill.accept(series, value);
            all.add(series);
          }
        }
      }
    }

    /** Beam ends each path with "true" if it is truncated, and otherwise with "false". */
    private static void addPaths($Series series, Object trie) {
      for (Object path : (java.util.Set<?>) call(trie, "getResult")) {
        java.util.List<?> segments = (java.util.List<?>) path;
        int last = segments.size() - 1;
        series.addPath(segments.subList(0, last), segments.get(last).equals("true"));
      }
    }

    /** An SDK that lacks the method has no metrics of that kind. */
    private static java.lang.Iterable<?> list(Object metrics, String method) {
      boolean exists = java.util.Arrays.stream(metrics.getClass().getMethods()).anyMatch(one -> one.getName().equals(method));
      return exists ? (java.lang.Iterable<?>) call(metrics, method) : java.util.Collections.emptyList();
    }

    private static long number(Object target, String method) {
      return (java.lang.Long) call(target, method);
    }

    /** Calls a method through a public type that has it. */
    static Object call(Object target, String method) {
      java.lang.Class<?> type = target.getClass();
      while (!java.lang.reflect.Modifier.isPublic(type.getModifiers())) {
        type = type.getSuperclass();
      }
      try {
        boolean isOptions = java.lang.reflect.Proxy.isProxyClass(type);
        return (isOptions ? org.apache.beam.sdk.options.PipelineOptions.class : type).getMethod(method).invoke(target);
      } catch (java.lang.ReflectiveOperationException error) {
        throw failed(error);
      }
    }

    static java.lang.IllegalStateException failed(java.lang.ReflectiveOperationException error) {
      java.lang.Throwable cause = error.getCause() == null ? error : error.getCause();
      return new java.lang.IllegalStateException("Cannot query the job's metrics: " + cause, cause);
    }
  }

  /**
   * Reads Dataflow's reply through Beam's client. Beam's own query gives no metrics if the request fails,
   * and omits gauges and every metric that has only one side.
   */
  private static final class $Dataflow {
    static final String PACKAGE = "org.apache.beam.runners.dataflow.";
    /** Dataflow repeats a distribution as four scalars. */
    private static final String STATISTIC = "(_(MIN|MAX|MEAN|COUNT)|\\[(MIN|MAX|MEAN|COUNT)\\])\\z";

    static java.util.List<$Series> read($Job source) {
      source.job.put("id", (String) $Job.call(source.result, "getJobId"));
      java.util.Map<Object, Object> steps = new java.util.HashMap<>();
      java.util.List<?> updates;
      try {
        java.lang.Class<?> type = source.result.getClass();
        java.lang.reflect.Method names = type.getDeclaredMethod("getTransformStepNames");
        names.setAccessible(true);
        ((java.util.Map<?, ?>) names.invoke(source.result)).forEach((transform, id) -> steps.put(id, $Job.call(transform, "getFullName")));
        java.lang.reflect.Method options = type.getMethod("getDataflowOptions");
        Object client = java.lang.Class.forName(PACKAGE + "DataflowClient", true, type.getClassLoader())
            .getMethod("create", options.getReturnType()).invoke(null, options.invoke(source.result));
        updates = (java.util.List<?>) $Job.call(client.getClass().getMethod("getJobMetrics", String.class).invoke(client, source.job.get("id")), "getMetrics");
      } catch (java.lang.ReflectiveOperationException error) {
        throw $Job.failed(error);
      }
      Object proto = $Job.call(source.result, "getPipelineProto");
      if (proto != null) {
        ((java.util.Map<?, ?>) $Job.call($Job.call(proto, "getComponents"), "getTransformsMap"))
            .forEach((id, transform) -> steps.put(id, $Job.call(transform, "getUniqueName")));
      }
      java.util.List<$Series> all = new java.util.ArrayList<>();
      for (Object update : updates == null ? java.util.Collections.emptyList() : updates) {
        Object name = field(update, "name");
        Object context = field(name, "context");
        if ("user".equals(field(name, "origin")) && field(context, "namespace") != null) {
          Object step = steps.getOrDefault(field(context, "step"), field(context, "step"));
          all.add(convert(update, source, type -> new $Series(type, $StepIds.nameOf((String) step, source.stepNames),
              (String) field(context, "namespace"), (String) field(name, "name"), !"true".equals(field(context, "tentative")))));
        }
      }
      return withoutStatistics(all);
    }

    private static Object field(Object json, String key) {
      return json instanceof java.util.Map ? ((java.util.Map<?, ?>) json).get(key) : null;
    }

    private static $Series convert(Object update, $Job source, java.util.function.Function<String, $Series> create) {
      if (field(update, "set") instanceof java.util.List) {
        $Series series = create.apply($Series.STRING_SET);
        ((java.util.List<?>) field(update, "set")).forEach(member -> series.members.add(member.toString()));
        return series;
      }
      Object distribution = field(update, "distribution");
      $Series series = create.apply(distribution == null ? $Series.COUNTER : $Series.DISTRIBUTION);
      java.util.stream.Stream<Object> numbers = distribution == null ? java.util.stream.Stream.of(field(update, "scalar"))
          : java.util.stream.Stream.of("count", "sum", "min", "max").map(key -> field(distribution, key));
      try {
        // Dataflow sends doubles, and so rounds the largest int64 up.
        series.numbers = numbers.mapToLong(number -> new java.math.BigDecimal(String.valueOf(number))
            .max(java.math.BigDecimal.valueOf(java.lang.Long.MIN_VALUE)).min(java.math.BigDecimal.valueOf(java.lang.Long.MAX_VALUE)).longValueExact()).toArray();
      } catch (java.lang.ArithmeticException | java.lang.NumberFormatException notAnInteger) {
        return create.apply($Series.UNREAD);
      }
      if (series.numbers[0] != 0 && java.util.Arrays.stream(series.numbers).anyMatch(number -> Math.abs((double) number) >= 0x1p53)) {
        source.warnOnce("The metric " + series.namespace + ":" + series.name + " is above 2^53, so Dataflow may have rounded it.");
      }
      return series;
    }

    /** A counter may be called ROW_COUNT, so only four scalars together are those of a distribution. */
    private static java.util.List<$Series> withoutStatistics(java.util.List<$Series> all) {
      java.util.Map<Object, java.util.List<$Series>> groups = new java.util.LinkedHashMap<>();
      for ($Series series : all) {
        String whole = series.type.equals($Series.DISTRIBUTION) ? series.name : series.name.replaceAll(STATISTIC, "");
        groups.computeIfAbsent(java.util.Arrays.asList(whole, series.namespace, series.step, series.committed), unused -> new java.util.ArrayList<>()).add(series);
      }
      java.util.List<$Series> kept = new java.util.ArrayList<>();
      groups.forEach((key, group) -> {
        String whole = (String) ((java.util.List<?>) key).get(0);
        long scalars = group.stream().filter(series -> !series.name.equals(whole)).count();
        for ($Series series : group) {
          if (series.name.equals(whole) || scalars < 4 && !series.name.endsWith("]")) {
            kept.add(series);
          } else if (scalars > 4 || scalars == group.size()) {
            // Either one of them is a counter, or the distribution itself is missing, and with it the sum.
            kept.add(new $Series($Series.UNREAD, series.step, series.namespace, series.name, series.committed));
            if (scalars == group.size()) {
              kept.add(new $Series($Series.UNREAD, series.step, series.namespace, whole, series.committed));
            }
          }
        }
      });
      return kept;
    }
  }

  /** A portable runner knows the step Parse/ParMultiDo(Fn) by the id Parse-ParMultiDo-Fn-. */
  private static final class $StepIds extends org.apache.beam.sdk.Pipeline.PipelineVisitor.Defaults {
    static final String ADVICE =
        "Use new Results(result, pipeline), and step names that differ in their first 100 ASCII letters and digits";
    private static final int MAX_LENGTH = 100;
    /** Prism replaces a combine or a splittable DoFn with stages, whose ids it makes from the original's. */
    private static final java.util.regex.Pattern STAGE =
        java.util.regex.Pattern.compile("e([\\w-]+)_(lift|gbk|merge|extract|pwr|splitnsize|processandsplit)");

    private final java.util.List<String> found = new java.util.ArrayList<>();

    /** Adds the pipeline's steps to a set, and gives them by id. An id that several would get has the name null. */
    static java.util.Map<String, String> namesIn(org.apache.beam.sdk.Pipeline pipeline, java.util.Set<String> steps) {
      $StepIds visitor = new $StepIds();
      pipeline.traverseTopologically(visitor);
      steps.addAll(visitor.found);
      java.util.Map<String, String> names = new java.util.HashMap<>();
      visitor.found.forEach(name -> names.put(idOf(name), names.containsKey(idOf(name)) ? null : name));
      return names;
    }

    /** A step that has no name is left as it is. */
    static String nameOf(String step, java.util.Map<String, String> names) {
      if (names.get(step) != null) {
        return names.get(step);
      }
      java.util.regex.Matcher stage = STAGE.matcher(String.valueOf(step));
      String original = stage.matches() ? names.get(stage.group(1)) : null;
      return original == null ? step : original + "/" + stage.group(2);
    }

    @Override
    public CompositeBehavior enterCompositeTransform(org.apache.beam.sdk.runners.TransformHierarchy.Node node) {
      visitPrimitiveTransform(node);
      return CompositeBehavior.ENTER_TRANSFORM;
    }

    @Override
    public void visitPrimitiveTransform(org.apache.beam.sdk.runners.TransformHierarchy.Node node) {
      found.add(node.getFullName());
    }

    private static String idOf(String name) {
      String id = java.text.Normalizer.normalize(name, java.text.Normalizer.Form.NFC).replaceAll("[^\\w-]", "-");
      return id.substring(0, Math.min(id.length(), MAX_LENGTH));
    }

    static boolean isId(String step) {
      return STAGE.matcher(step).matches() || step.matches("s\\d+")
          || step.matches("[\\w-]+") && (step.contains("-ParMultiDo-") || step.length() >= MAX_LENGTH);
    }

    /** An id has lost the borders of its segments, and perhaps its end. Dataflow's, such as s2, may be any step. */
    static boolean mayMatch(String step, String wanted) {
      java.util.regex.Matcher stage = STAGE.matcher(step);
      String id = stage.matches() ? stage.group(1) + "-" + stage.group(2) : step;
      return isId(step) && (id.length() >= MAX_LENGTH || id.matches("s\\d+") || ("-" + id + "-").contains("-" + idOf(wanted) + "-"));
    }
  }

  /**
   * Takes the place of a runner's container of metrics on one thread, so handles need not know of
   * it. The container and its cells are proxies, because their methods differ between SDKs.
   */
  private static final class $Capture extends $Source implements java.util.function.BiFunction<java.lang.reflect.Method, Object[], Object> {
    static final java.util.concurrent.atomic.AtomicInteger OPEN = new java.util.concurrent.atomic.AtomicInteger();

    /** The handles of each metric, apart from those of the process, so that no test uses up another's label sets. */
    final java.util.Map<Object, Object> tables = new java.util.concurrent.ConcurrentHashMap<>();
    /** In the order of their last updates, which decides between gauges of one millisecond. */
    private final java.util.Map<Object, $Series> cells = new java.util.LinkedHashMap<>(16, 0.75f, true);
    private final Object container;
    private final org.apache.beam.sdk.metrics.MetricsContainer previous;
    private $Index last;
    private boolean closed;

    $Capture() {
      container = proxy(this, org.apache.beam.sdk.metrics.MetricsContainer.class, java.util.function.Function.class);
      previous = org.apache.beam.sdk.metrics.MetricsEnvironment.setCurrentContainer(
          (org.apache.beam.sdk.metrics.MetricsContainer) container);
      OPEN.incrementAndGet();
    }

    /**
     * The innermost capture whose spec has a metric, which is given as its Family or its MetricName. Each
     * spec has classes of its own, so captures ask each other through the JDK's interfaces.
     */
    @SuppressWarnings("unchecked") // Only the container of a capture is a Function.
    static Object ownerIn(Object container, Object metric) {
      return container instanceof java.util.function.Function ? ((java.util.function.Function<Object, ?>) container).apply(metric) : null;
    }

    private Object ownerOf(Object metric) {
      boolean isOwn = metric instanceof Family;
      if (metric instanceof org.apache.beam.sdk.metrics.MetricName) {
        org.apache.beam.sdk.metrics.MetricName name = (org.apache.beam.sdk.metrics.MetricName) metric;
        $Series series = new $Series($Series.COUNTER, "", name.getNamespace(), name.getName(), true);
        isOwn = series.affected() == null ? !$Spec.ownersOf(series).isEmpty()
            : java.util.Arrays.stream($Spec.FAMILIES).anyMatch(one -> one.identity().equals(series.affected()));
      }
      return isOwn ? this : ownerIn(previous, metric);
    }

    @Override
    synchronized $Index index() {
      if (cells.isEmpty()) {
        warnOnce("The capture has no metrics. It sees only the thread that started it, and so not a pipeline's workers.");
      }
      if (last == null) {
        last = new $Index(this, cells.values().stream().map($Series::copy).collect(java.util.stream.Collectors.toList()));
      }
      return last;
    }

    @Override
    synchronized void close() {
      if (closed) {
        return;
      }
      if (org.apache.beam.sdk.metrics.MetricsEnvironment.getCurrentContainer() != container) {
        throw new java.lang.IllegalStateException(
            "Close a capture on the thread that started it, and after any capture inside it.");
      }
      org.apache.beam.sdk.metrics.MetricsEnvironment.setCurrentContainer(previous);
      closed = true;
      OPEN.decrementAndGet();
    }

    private static Object proxy(java.util.function.BiFunction<java.lang.reflect.Method, Object[], Object> handler, java.lang.Class<?>... types) {
      Object identity = new Object();
      return java.lang.reflect.Proxy.newProxyInstance(types[0].getClassLoader(), types, (self, method, arguments) -> {
        if (method.getDeclaringClass() != Object.class) {
          return handler.apply(method, arguments == null ? new Object[0] : arguments);
        }
        return method.getName().equals("equals") ? self == arguments[0] : method.invoke(identity);
      });
    }

    /** Answers a call of the container. */
    @Override
    @SuppressWarnings("unchecked") // Every capture is this BiFunction.
    public Object apply(java.lang.reflect.Method getter, Object[] names) {
      if (names.length == 0) {
        throw new java.lang.UnsupportedOperationException("A capture does not support " + getter.getName() + ".");
      }
      if (getter.getName().equals("apply")) {
        return ownerOf(names[0]);
      }
      Object owner = previous instanceof java.util.function.Function ? ownerOf(names[0]) : null;
      if (owner != null && owner != this) {
        return ((java.util.function.BiFunction<java.lang.reflect.Method, Object[], Object>) owner).apply(getter, names);
      }
      org.apache.beam.sdk.metrics.MetricName name = (org.apache.beam.sdk.metrics.MetricName) names[0];
      return proxy((method, arguments) -> {
        if (method.getName().equals("getName")) {
          return name;
        }
        record(getter.getName(), name, method.getName(), arguments);
        return null;
      }, getter.getReturnType());
    }

    private synchronized void record(String getter, org.apache.beam.sdk.metrics.MetricName name, String method, Object[] arguments) {
      last = null;
      switch (getter) {
        case "getCounter":
          long amount = arguments.length == 0 ? 1 : (java.lang.Long) arguments[0];
          long[] sum = series($Series.COUNTER, name.getNamespace(), name.getName(), 0).numbers;
          sum[0] = method.equals("dec") ? Math.subtractExact(sum[0], amount) : Math.addExact(sum[0], amount);
          break;
        case "getDistribution":
          addSamples(name, java.util.Arrays.stream(arguments).mapToLong(number -> (java.lang.Long) number).toArray());
          break;
        case "getGauge":
          series($Series.GAUGE, name.getNamespace(), name.getName()).numbers =
              new long[] {java.lang.System.currentTimeMillis(), (java.lang.Long) arguments[0]};
          break;
        case "getStringSet":
          java.util.Set<String> members = series($Series.STRING_SET, name.getNamespace(), name.getName()).members;
          strings(arguments[0]).forEach(member -> members.add((String) member));
          break;
        case "getBoundedTrie":
          series($Series.STRING_SET, name.getNamespace(), $Series.trieName(name.getName())).addPath(strings(arguments[0]), false);
          break;
        default:
          series($Series.UNREAD, name.getNamespace(), name.getName());
      }
    }

    /** An update is one sample, or the sum, count, minimum and maximum of several. */
    private void addSamples(org.apache.beam.sdk.metrics.MetricName name, long[] update) {
      long[] added = update.length == 1 ? new long[] {update[0], 1, update[0], update[0]} : update;
      $Series series = series($Series.DISTRIBUTION, name.getNamespace(), name.getName(),
          0, 0, java.lang.Long.MAX_VALUE, java.lang.Long.MIN_VALUE);
      long[] old = series.numbers;
      series.numbers = new long[] {
          Math.addExact(old[0], added[1]), Math.addExact(old[1], added[0]), Math.min(old[2], added[2]), Math.max(old[3], added[3])};
    }

    private static java.lang.Iterable<?> strings(Object argument) {
      if (argument instanceof String[]) {
        return java.util.Arrays.asList((String[]) argument);
      }
      return argument instanceof String ? java.util.Collections.singleton(argument) : (java.lang.Iterable<?>) argument;
    }

    private $Series series(String type, String namespace, String name, long... empty) {
      return cells.computeIfAbsent(java.util.Arrays.asList(type, namespace, name), unused -> {
        $Series series = new $Series(type, "(test)", namespace, name, true);
        series.numbers = empty;
        return series;
      });
    }
  }

  /** Asks the command beam-metrics, so that a check means the same in every language. */
  private static final class $Engine {
    static void validate($Source source, String spec, String baseline) {
      java.nio.file.Path file = null;
      try {
        file = java.nio.file.Files.createTempDirectory("beam-metrics-").resolve("run.json");
        source.save(file);
        String engine = java.lang.System.getenv().getOrDefault("BEAM_METRICS", "");
        java.util.List<String> command = new java.util.ArrayList<>(
            java.util.Arrays.asList(engine.isEmpty() ? "beam-metrics" : engine, "validate", file.toString(), "--spec=" + spec));
        if (baseline != null) {
          command.add("--baseline=" + baseline);
        }
        String report = execute(command);
        command.add("--format=json");
        if (!execute(command).contains("\n  \"checks\":")) {
          throw new java.lang.IllegalStateException("The spec " + spec + " has no checks, so nothing was checked. Add some under \"checks\".");
        }
        if (!report.contains(" 0 warnings")) {
          LOG.warning(report);
        }
      } catch (java.io.IOException error) {
        throw new java.lang.IllegalStateException("Cannot run beam-metrics: " + error.getMessage()
            + ". Put its executable on the PATH, from its wheel or its npm package, or set BEAM_METRICS to its path.", error);
      } catch (java.lang.InterruptedException error) {
        java.lang.Thread.currentThread().interrupt();
        throw new java.lang.IllegalStateException("The check was interrupted.", error);
      } finally {
        if (file != null) {
          file.toFile().delete();
          file.getParent().toFile().delete();
        }
      }
    }

    /** What the command prints if it exits with 0. */
    private static String execute(java.util.List<String> command) throws java.io.IOException, java.lang.InterruptedException {
      java.lang.Process process = new java.lang.ProcessBuilder(command).redirectErrorStream(true).start();
      process.getOutputStream().close();
      try (java.util.Scanner output = new java.util.Scanner(process.getInputStream(), "UTF-8").useDelimiter("\\A")) {
        String text = output.hasNext() ? output.next().trim() : "";
        if (process.waitFor() == 1) {
          throw new java.lang.AssertionError(text);
        }
        if (process.exitValue() != 0) {
          throw new java.lang.IllegalStateException("beam-metrics exited with " + process.exitValue() + ": " + text);
        }
        return text;
      }
    }
  }

  /** Writes series as the JSON form of Beam's MonitoringInfos, which holds every int64 exactly. */
  private static final class $File {
    static void write(java.nio.file.Path path, java.util.Map<String, String> job, java.util.List<$Series> all) {
      java.util.StringJoiner fields = new java.util.StringJoiner(",", "\"job\":{", "},").setEmptyValue("");
      job.forEach((key, value) -> fields.add(quote(key) + ":" + quote(value)));
      String json = "{" + fields + "\"attempted\":[" + side(all, false) + "],\"committed\":[" + side(all, true) + "]}\n";
      // Files.createTempFile would let only the owner read the file.
      java.nio.file.Path temporary = path.resolveSibling(".beam-metrics-" + java.util.UUID.randomUUID() + ".tmp");
      try {
        java.nio.file.Files.write(temporary, json.getBytes(java.nio.charset.StandardCharsets.US_ASCII),
            java.nio.file.StandardOpenOption.CREATE_NEW);
        java.nio.file.Files.move(temporary, path, java.nio.file.StandardCopyOption.ATOMIC_MOVE);
      } catch (java.io.IOException error) {
        temporary.toFile().delete();
        throw new java.io.UncheckedIOException(
            "Cannot save the metrics to " + path + ". Name a file in a folder that exists and is writable.", error);
      }
    }

    private static String side(java.util.List<$Series> all, boolean committed) {
      java.util.StringJoiner lines = new java.util.StringJoiner(",\n", "\n", "\n").setEmptyValue("");
      for ($Series series : all) {
        if (series.committed == committed && !series.type.equals($Series.UNREAD)) {
          lines.add("{\"urn\":\"beam:metric:user:" + series.type + ":v1\",\"type\":\"beam:metrics:" + series.type
              + ":v1\",\"payload\":\"" + java.util.Base64.getEncoder().encodeToString(payload(series))
              + "\",\"labels\":{\"PTRANSFORM\":" + quote(series.step) + ",\"NAMESPACE\":" + quote(series.namespace)
              + ",\"NAME\":" + quote(series.name) + "}}");
        }
      }
      return lines.toString();
    }

    private static byte[] payload($Series series) {
      java.io.ByteArrayOutputStream out = new java.io.ByteArrayOutputStream();
      for (long number : series.numbers) {
        writeVarint(number, out);
      }
      if (series.type.equals($Series.STRING_SET)) {
        out.write(java.nio.ByteBuffer.allocate(4).putInt(series.members.size()).array(), 0, 4);
        for (String member : series.members) {
          byte[] bytes = member.getBytes(java.nio.charset.StandardCharsets.UTF_8);
          writeVarint(bytes.length, out);
          out.write(bytes, 0, bytes.length);
        }
      }
      return out.toByteArray();
    }

    private static void writeVarint(long number, java.io.ByteArrayOutputStream out) {
      long rest = number;
      for (; (rest & ~0x7fL) != 0; rest >>>= 7) {
        out.write((int) (rest & 0x7f) | 0x80);
      }
      out.write((int) rest);
    }

    /** A JSON string in ASCII. */
    static String quote(String text) {
      StringBuilder out = new StringBuilder("\"");
      for (char unit : text.toCharArray()) {
        if (unit < ' ' || unit > '~') {
          out.append(String.format("\\u%04x", (int) unit));
        } else {
          out.append(unit == '"' || unit == '\\' ? "\\" : "").append(unit);
        }
      }
      return out.append('"').toString();
    }
  }
}
