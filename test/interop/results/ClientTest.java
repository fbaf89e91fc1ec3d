import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.PrintWriter;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.logging.Logger;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.coders.VarLongCoder;
import org.apache.beam.sdk.io.GenerateSequence;
import org.apache.beam.sdk.io.range.OffsetRange;
import org.apache.beam.sdk.metrics.Counter;
import org.apache.beam.sdk.metrics.MetricName;
import org.apache.beam.sdk.metrics.Metrics;
import org.apache.beam.sdk.metrics.MetricsEnvironment;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.apache.beam.sdk.state.TimeDomain;
import org.apache.beam.sdk.state.Timer;
import org.apache.beam.sdk.state.TimerSpec;
import org.apache.beam.sdk.state.TimerSpecs;
import org.apache.beam.sdk.testing.TestStream;
import org.apache.beam.sdk.transforms.Count;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.GroupIntoBatches;
import org.apache.beam.sdk.transforms.Impulse;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.transforms.WithKeys;
import org.apache.beam.sdk.transforms.splittabledofn.RestrictionTracker;
import org.apache.beam.sdk.transforms.windowing.FixedWindows;
import org.apache.beam.sdk.transforms.windowing.SlidingWindows;
import org.apache.beam.sdk.transforms.windowing.Window;
import org.apache.beam.sdk.util.HistogramData;
import org.apache.beam.sdk.util.SerializableUtils;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.TimestampedValue;
import org.apache.beam.sdk.values.TypeDescriptors;
import org.joda.time.Duration;
import org.joda.time.Instant;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.launcher.TagFilter;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;

/** Runs, checks, threads, timers and captures, under JUnit 5. Its arguments are an expression of tags, and pipeline options. */
@SuppressWarnings({"serial", "try"})
public final class ClientTest {
  private static final Logger LOG = Logger.getLogger("beam-metrics");
  private static final List<String> WARNINGS = new CopyOnWriteArrayList<>();
  /** What each step counted, apart from Beam. */
  private static final Map<String, Long> COUNTED = new ConcurrentHashMap<>();
  private static final java.util.concurrent.Semaphore RELEASE = new java.util.concurrent.Semaphore(0);
  private static String[] options;

  public static void main(String[] args) {
    options = java.util.Arrays.copyOfRange(args, 1, args.length);
    LOG.setFilter(record -> !WARNINGS.add(record.getMessage()));
    SummaryGeneratingListener listener = new SummaryGeneratingListener();
    LauncherFactory.create().execute(LauncherDiscoveryRequestBuilder.request()
        .selectors(DiscoverySelectors.selectClass(ClientTest.class)).filters(TagFilter.includeTags(args[0])).build(), listener);
    listener.getSummary().printFailuresTo(new PrintWriter(System.out, true), 12);
    System.out.println(listener.getSummary().getTestsSucceededCount() + " passed, " + listener.getSummary().getTotalFailureCount() + " failed");
    Shop.Results.run(pipelineOf(() -> Runtime.getRuntime().halt(0)), "killed.json");
  }

  interface Work extends java.io.Serializable {
    void run() throws Exception;
  }

  static final class Do extends DoFn<byte[], byte[]> {
    private final Work work;

    Do(Work work) {
      this.work = work;
    }

    @ProcessElement
    public void process(ProcessContext context) throws Exception {
      work.run();
      context.output(context.element());
    }
  }

  /** The steps are called Step0, Step1 and so on. */
  static Pipeline pipelineOf(Work... steps) {
    Pipeline pipeline = Pipeline.create(PipelineOptionsFactory.fromArgs(options).create());
    PCollection<byte[]> last = pipeline.apply(Impulse.create());
    for (int at = 0; at < steps.length; at++) {
      last = last.apply("Step" + at, ParDo.of(new Do(steps[at])));
    }
    return pipeline;
  }

  static Pipeline failing() {
    return pipelineOf(() -> Shop.rows().inc(71), () -> {
      throw new java.io.IOException("The table is gone.");
    });
  }

  static String textOf(String file) throws Exception {
    return new String(Files.readAllBytes(Paths.get(file)), "UTF-8");
  }

  static void assertMessage(Class<? extends Throwable> type, String pattern, Executable action) {
    String message = assertThrows(type, action).getMessage();
    assertTrue(message.matches("(?s).*" + pattern + ".*"), message);
  }

  static void assertWarned(String pattern) {
    assertEquals(1, WARNINGS.stream().filter(warning -> warning.matches("(?s).*" + pattern + ".*")).count(), WARNINGS.toString());
  }

  @BeforeEach
  void forgetWarnings() {
    WARNINGS.clear();
  }

  static void count(String step) {
    Shop.rows().inc();
    COUNTED.merge(step, 1L, Long::sum);
  }

  static final class Tally<T> extends DoFn<T, Void> {
    private final String step;

    Tally(String step) {
      this.step = step;
    }

    @ProcessElement
    public void process(org.apache.beam.sdk.transforms.windowing.BoundedWindow window) {
      count(step);
    }
  }

  static final class WithTimer extends DoFn<KV<Long, Long>, Void> {
    @TimerId("end")
    private final TimerSpec end = TimerSpecs.timer(TimeDomain.EVENT_TIME);

    @ProcessElement
    public void process(@TimerId("end") Timer timer) {
      count("Stateful");
      timer.set(new Instant(1000));
    }

    @OnTimer("end")
    public void onEnd() {
      count("Stateful");
    }
  }

  static final class Split extends DoFn<Long, Void> {
    @GetInitialRestriction
    public OffsetRange range() {
      return new OffsetRange(0, 4);
    }

    @ProcessElement
    public ProcessContinuation process(RestrictionTracker<OffsetRange, Long> tracker) {
      if (!tracker.tryClaim(tracker.currentRestriction().getFrom())) {
        return ProcessContinuation.stop();
      }
      count("Splittable");
      return ProcessContinuation.resume();
    }
  }

  @Test
  void everyShapeOfPipelineHasTheIndependentCount() {
    Pipeline pipeline = Pipeline.create();
    PCollection<Long> numbers = pipeline.apply(Create.of(0L, 1L, 2L, 3L, 4L, 5L));
    PCollection<KV<Long, Long>> keyed = numbers.apply(WithKeys.<Long, Long>of(n -> n % 2).withKeyType(TypeDescriptors.longs()));
    keyed.apply("Stateful", ParDo.of(new WithTimer()));
    keyed.apply(GroupIntoBatches.ofSize(2)).apply("Batches", ParDo.of(new Tally<>("Batches")));
    numbers.apply("Splittable", ParDo.of(new Split()));
    pipeline.apply(Create.timestamped(TimestampedValue.of(1L, new Instant(5)), TimestampedValue.of(1L, new Instant(15))))
        .apply(Window.into(SlidingWindows.of(Duration.millis(20)).every(Duration.millis(10))))
        .apply("Slide", Count.perElement()).apply("Windowed", ParDo.of(new Tally<>("Windowed")));
    // A TestStream stops the clock that a splittable DoFn waits for, so it has a pipeline of its own.
    Pipeline stream = Pipeline.create();
    stream.apply(TestStream.create(VarLongCoder.of()).advanceWatermarkTo(new Instant(0)).addElements(1L, 2L)
            .advanceWatermarkTo(new Instant(20)).addElements(1L).advanceWatermarkToInfinity())
        .apply("Fixed", Window.into(FixedWindows.of(Duration.millis(10))))
        .apply("Panes", Count.perElement()).apply("Streaming", ParDo.of(new Tally<>("Streaming")));
    pipeline.apply(GenerateSequence.from(0).to(7).withRate(1000, Duration.millis(1))).apply("Unbounded", ParDo.of(new Tally<>("Unbounded")));
    Shop.Results results = Shop.Results.run(pipeline, "shapes.json");
    Shop.Results streamed = Shop.Results.run(stream, "stream.json");
    assertEquals("{Batches=4, Splittable=24, Stateful=8, Streaming=3, Unbounded=7, Windowed=3}", new java.util.TreeMap<>(COUNTED).toString());
    COUNTED.forEach((step, count) -> assertEquals(count, (step.equals("Streaming") ? streamed : results).step(step).rows(), step));
    assertEquals(46, results.rows());
    assertEquals(0, results.step("Slide").rows());
    assertMessage(IllegalStateException.class, "no step \"Statefull\"", results.step("Statefull")::rows);
    assertEquals("DONE []", results.state() + " " + WARNINGS);
  }

  static void countOnThreads() throws Exception {
    ExecutorService pool = Executors.newFixedThreadPool(4);
    List<Future<?>> tasks = new ArrayList<>();
    for (int i = 0; i < 500; i++) {
      tasks.add(pool.submit(Shop.inStep(() -> Shop.rows().inc())));
      tasks.add(pool.submit(Shop.inStep(() -> {
        Shop.size().update(2);
        return "result";
      })));
      tasks.add(pool.submit(() -> assertNull(MetricsEnvironment.getCurrentContainer())));
    }
    for (Future<?> task : tasks) {
      task.get();
    }
    assertEquals("result", tasks.get(1).get());
    pool.shutdown();
  }

  @Test
  @Tag("portable")
  void updatesOfAThreadPoolCountForTheStep() throws Exception {
    Counter altered = Shop.failed(null);
    Shop.Results results = Shop.Results.run(pipelineOf(ClientTest::countOnThreads, () -> {
      Shop.rows().inc(3);
      Shop.amount("t").inc(19.99);
      Shop.amount("t").inc(-0.5);
      altered.inc(5);
    }), "done.json");
    assertEquals(500, results.step("Step0").rows());
    assertEquals(1000, results.step("Step0").size().sum());
    assertEquals(503, results.rows());
    assertEquals(19.99 - 0.5, results.amount());
    assertTrue(textOf("done.json").startsWith("{\"job\":{"));
  }

  @Test
  @Tag("portable")
  void aJobThatFailsIsSavedAndThrows() {
    assertMessage(RuntimeException.class, "The table is gone", () -> Shop.Results.run(failing(), "failed.json"));
  }

  /** Cancels each job as soon as it has started. */
  public static final class Cancelling extends org.apache.beam.sdk.PipelineRunner<PipelineResult> {
    public static Cancelling fromOptions(org.apache.beam.sdk.options.PipelineOptions options) {
      return new Cancelling();
    }

    @Override
    public PipelineResult run(Pipeline pipeline) {
      var job = org.apache.beam.runners.direct.DirectRunner.fromOptions(pipeline.getOptions()).run(pipeline);
      job.cancel();
      return job;
    }
  }

  @Test
  void aJobThatIsCancelledIsSavedAndThrows() throws Exception {
    Pipeline pipeline = Pipeline.create(PipelineOptionsFactory.fromArgs("--blockOnRun=false").create());
    pipeline.getOptions().setRunner(Cancelling.class);
    pipeline.apply(GenerateSequence.from(0).withRate(1, Duration.millis(10)));
    assertMessage(IllegalStateException.class, "The job is CANCELLED", () -> Shop.Results.run(pipeline, "cancelled.json"));
    assertTrue(textOf("cancelled.json").contains("\"CANCELLED\""));
  }

  @Test
  @Tag("prism")
  void aPortableJobHasMetricsOnlyAtItsEnd() throws Exception {
    PipelineResult result = pipelineOf(() -> {
      RELEASE.acquire();
      // The reply is larger than gRPC's default limit of 4 MiB.
      for (int id = 0; id < 1500; id++) {
        Shop.keys(id + "x".repeat(3000)).inc();
      }
    }).run();
    Shop.Results results = new Shop.Results(result);
    assertMessage(IllegalStateException.class, "Call waitUntilFinish", results::keys);
    RELEASE.release();
    while (!results.state().equals("DONE")) {
      Thread.sleep(20);
    }
    assertEquals(1500, results.keys());
  }

  @Test
  @Tag("engine")
  void aTimerInSecondsRoundsAndMakesItsChecksUnknown() throws Exception {
    try (Shop.Results results = Shop.Results.capture()) {
      try (Shop.Timer timer = Shop.startTimer(Shop.call())) {
        Thread.sleep(1700);
      }
      assertMessage(IllegalStateException.class, "dropped-updates", results::call);
      Files.writeString(Paths.get("call.yaml"), textOf("metrics.yaml") + "  quick: call.max <= 1\n");
      assertMessage(AssertionError.class, "\\(rounded\\)", () -> results.check("call.yaml"));
      assertMessage(AssertionError.class, "unknown-check: quick", () -> results.check("call.yaml"));
    }
  }

  @Test
  void aFailedJobKeepsItsMetricsIfTheRunnerReturnsAResult() throws Exception {
    Pipeline pipeline = failing();
    pipeline.getOptions().as(org.apache.beam.runners.direct.DirectOptions.class).setBlockOnRun(false);
    assertThrows(Pipeline.PipelineExecutionException.class, () -> Shop.Results.run(pipeline, "partial.json"));
    assertTrue(textOf("partial.json").matches("(?s).*\"FAILED\".*\"rows\".*"), textOf("partial.json"));
  }

  @Test
  @Tag("engine")
  void readingAFailedJobWarnsAndItsChecksFail() throws Exception {
    Pipeline pipeline = failing();
    pipeline.getOptions().as(org.apache.beam.runners.direct.DirectOptions.class).setBlockOnRun(false);
    PipelineResult result = pipeline.run();
    assertThrows(RuntimeException.class, result::waitUntilFinish);
    // The direct runner throws before it sets the state. That of Beam 2.50 stays RUNNING.
    for (int tries = 0; tries < 100 && !result.getState().isTerminal(); tries++) {
      Thread.sleep(50);
    }
    Shop.Results results = new Shop.Results(result);
    assertEquals("FAILED 71", results.state() + " " + results.rows());
    assertWarned("The job is FAILED");
    assertMessage(AssertionError.class, "job-failed", () -> results.check("metrics.yaml"));
  }

  @Test
  @Tag("engine")
  void checkPassesAndFailsWithTheSpec() throws Exception {
    try (Shop.Results results = Shop.Results.capture()) {
      assertNull(results.state());
      results.save("empty.json");
      assertTrue(textOf("empty.json").contains("metrics_read"));
      assertWarned("The capture has no metrics");
      WARNINGS.clear();
      Shop.rows().inc(5);
      results.save("yesterday.json");
      assertTrue(textOf("yesterday.json").matches("(?s).*endTime\":\"[^\"]+\\.\\d{3}Z\",\"id\":.*\"state\":\"DONE.*"));
      assertFalse(textOf("yesterday.json").contains("metrics_read"));
      results.check("metrics.yaml", "yesterday.json");
      results.check("metrics.yaml", "empty.json", "yesterday.json");
      assertMessage(IllegalStateException.class, "gone.json", () -> results.check("metrics.yaml", "yesterday.json", "gone.json"));
      assertEquals("[]", WARNINGS.toString());
      results.check("metrics.yaml");
      assertWarned("skipped-check");
      assertMessage(IllegalStateException.class, "missing.json", () -> results.check("metrics.yaml", "missing.json"));
      Files.write(Paths.get("no checks.yaml"), textOf("metrics.yaml").replaceAll("(?s)checks:.*", "").getBytes("UTF-8"));
      assertMessage(IllegalStateException.class, "has no checks", () -> results.check("no checks.yaml"));
      Shop.failed(Shop.Reason.SCHEMA).inc(37);
      assertMessage(AssertionError.class, "no_failures.*37", () -> results.check("metrics.yaml"));
    }
  }

  @Test
  @Tag("no-engine")
  void checkSaysHowToGetTheEngine() {
    try (Shop.Results results = Shop.Results.capture()) {
      assertMessage(IllegalStateException.class, "PATH.*wheel.*BEAM_METRICS", () -> results.check("metrics.yaml"));
    }
  }

  @Test
  void totalsHaveEveryClosedValue() {
    try (Shop.Results results = Shop.Results.capture()) {
      Shop.failed(Shop.Reason.SCHEMA).inc(3);
      assertEquals("{schema=3, timeout=0}", results.totals("failed", "reason").toString());
      assertEquals("{}", results.totals("keys", "ID").toString());
      assertMessage(IllegalArgumentException.class, "no counter \"size\"", () -> results.totals("size", "TABLE"));
      assertMessage(IllegalArgumentException.class, "no label \"ID\"", () -> results.totals("failed", "ID"));
      Metrics.counter("moved", "keys").inc();
      assertMessage(IllegalStateException.class, "\"moved.keys\"", () -> results.totals("keys", "ID"));
    }
  }

  @Test
  void aRefusalNamesTheUndeclaredMetric() {
    try (Shop.Results results = Shop.Results.capture()) {
      Metrics.counter("shop", "rejected").inc();
      assertMessage(IllegalStateException.class, "shop.failed is not known.*\"shop.rejected\".*Declare it or ignore it", results::failed);
    }
  }

  @Test
  @Tag("engine")
  void aCounterThatCannotBeSavedIsNotZero() {
    try (Shop.Results results = Shop.Results.capture()) {
      Shop.rows().inc();
      MetricsEnvironment.getCurrentContainer()
          .getHistogram(MetricName.named("shop", "failed"), HistogramData.LinearBuckets.of(0, 1, 2)).update(1);
      assertMessage(AssertionError.class, "unknown-check: no_failures", () -> results.check("metrics.yaml"));
    }
  }

  @Test
  void eachCaptureHasItsOwnLabelSets() {
    for (int id = 0; id < 2001; id++) {
      Shop.keys("process" + id);
    }
    for (String test : new String[] {"first", "second", "process"}) {
      try (Shop.Results results = Shop.Results.capture()) {
        for (int id = 0; id < 2000; id++) {
          Shop.keys(test + id).inc();
        }
        assertEquals(2000, results.totals("keys", "ID").size());
        Shop.keys("process0 and one more").inc();
        assertEquals(2001, results.keys());
        assertMessage(IllegalStateException.class, "too many", () -> results.totals("keys", "ID"));
      }
    }
  }

  @Test
  void nestedCapturesOfTwoSpecsEachGetTheirOwn() {
    try (Shop.Results outer = Shop.Results.capture(); Etl.Results inner = Etl.Results.capture()) {
      Shop.rows().inc(1);
      Shop.keys("a").inc(20);
      Shop.failed(null).inc();
      Etl.failed(Etl.Reason.SCHEMA).inc(300);
      WARNINGS.clear();
      assertEquals("0 300 []", inner.rows() + " " + inner.failed() + " " + WARNINGS);
      assertEquals("1 20", outer.rows() + " " + outer.keys("a"));
      assertMessage(IllegalStateException.class, "dropped-updates", outer::failed);
    }
  }

  @Test
  void droppedAndAlteredUpdatesAreCounted() {
    try (Shop.Results results = Shop.Results.capture()) {
      Shop.latency("a").update(Double.NaN);
      Shop.latency("a").update(Double.POSITIVE_INFINITY);
      Shop.amount("a").inc(Double.NaN);
      SerializableUtils.clone(Shop.latency(null)).update(1);
      Counter key = SerializableUtils.clone(Shop.keys(null));
      key.inc(5);
      key.dec();
      assertWarned("The metric shop.latency dropped a value");
      assertWarned("The metric shop.keys got null");
      assertMessage(IllegalStateException.class, "shop.latency is not known", results::latency);
      results.save("dropped.json");
    }
  }

  @Test
  void sumsOfDoublesAreRoundedOnce() {
    Random random = new Random(1);
    for (int round = 0; round < 300; round++) {
      try (Shop.Results results = Shop.Results.capture()) {
        BigDecimal exact = BigDecimal.ZERO;
        int exponent = round < 2 ? round * 2093 - 1070 : random.nextInt(2090) - 1070;
        for (int i = 0; i < 8; i++) {
          double amount = Math.scalb(random.nextDouble() - 0.5, exponent - random.nextInt(60) * (i % 2));
          Shop.amount("t").inc(amount);
          exact = exact.add(new BigDecimal(amount));
        }
        assertEquals(exact.doubleValue(), results.amount(), 0);
      }
    }
  }

  @Test
  void timersUseTheUnitsOfTheSpecAndCarryFractions() throws Exception {
    try (Shop.Results results = Shop.Results.capture()) {
      long start = System.nanoTime();
      for (int call = 0; call < 50; call++) {
        try (Shop.Timer millis = Shop.startTimer(Shop.size()); Shop.Timer micros = Shop.startTimer(Shop.micros("get"))) {
          for (long end = System.nanoTime() + 400_000; System.nanoTime() < end;) {
            continue;
          }
        }
      }
      long elapsed = System.nanoTime() - start;
      assertTrue(results.size().sum() >= 20 && results.size().sum() <= elapsed / 1_000_000 + 1, results.size().toString());
      assertTrue(results.micros().sum() >= 20_000 && results.micros().sum() <= elapsed / 1000 + 1, results.micros().toString());
      try (Shop.Timer seconds = Shop.latency("get").startTimer()) {
        Thread.sleep(2);
        seconds.close();
      }
      assertArrayEquals(new long[] {0, 1, 0}, results.latency().counts());
    }
  }
}
