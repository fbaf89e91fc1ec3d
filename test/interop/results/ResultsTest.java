import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.io.File;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.logging.StreamHandler;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.metrics.Counter;
import org.apache.beam.sdk.metrics.DistributionResult;
import org.apache.beam.sdk.metrics.GaugeResult;
import org.apache.beam.sdk.metrics.MetricKey;
import org.apache.beam.sdk.metrics.MetricName;
import org.apache.beam.sdk.metrics.MetricQueryResults;
import org.apache.beam.sdk.metrics.MetricResult;
import org.apache.beam.sdk.metrics.MetricResults;
import org.apache.beam.sdk.metrics.Metrics;
import org.apache.beam.sdk.metrics.MetricsEnvironment;
import org.apache.beam.sdk.metrics.MetricsFilter;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.util.HistogramData;
import org.joda.time.Instant;
import org.junit.Rule;
import org.junit.Test;
import org.junit.experimental.ParallelComputer;
import org.junit.rules.TemporaryFolder;
import org.junit.runner.JUnitCore;
import org.junit.runner.Result;

/** Captures and errors, in JUnit tests that all run at once. */
public final class ResultsTest {
  private static final Counter KEPT = OrderMetrics.rows();
  private static final CyclicBarrier BOTH = new CyclicBarrier(2);
  private static final String WAIT = "wait*@bm1:explicit_histogram,bounds=0.1/1/10,part=";
  private static final Logger LOG = Logger.getLogger("beam-metrics");
  private static final ThreadLocal<List<String>> WARNINGS = ThreadLocal.withInitial(ArrayList::new);

  @Rule public final TemporaryFolder folder = new TemporaryFolder();

  public static void main(String[] args) {
    LOG.addHandler(new StreamHandler() {
      @Override
      public void publish(LogRecord record) {
        WARNINGS.get().add(record.getMessage());
      }
    });
    Result result = JUnitCore.runClasses(ParallelComputer.methods(), ResultsTest.class);
    result.getFailures().forEach(failure -> System.out.println(failure + "\n" + failure.getTrace()));
    System.out.println(result.getRunCount() + " run, " + result.getFailureCount() + " failed");
  }

  private static void assertWarns(String text, Runnable action) {
    WARNINGS.get().clear();
    action.run();
    assertTrue(WARNINGS.get().toString(), WARNINGS.get().size() == 1 && WARNINGS.get().get(0).contains(text));
  }

  private static void assertFails(String text, Runnable action) {
    String message = assertThrows(IllegalStateException.class, action::run).getMessage();
    assertTrue(message, message.contains(text));
  }

  /** Records counters, given as names and amounts, and expects the reader to refuse them. */
  private static void assertRefuses(String text, Consumer<OrderMetrics.Results> reader, Object... counters) {
    try (OrderMetrics.Results results = OrderMetrics.Results.capture()) {
      for (int i = 0; i < counters.length; i += 2) {
        Metrics.counter("orders", (String) counters[i]).inc((Integer) counters[i + 1]);
      }
      assertFails(text, () -> reader.accept(results));
      assertEquals(0, results.never());
    }
  }

  private static MetricKey key(String step, String name) {
    return MetricKey.create(step, MetricName.named("orders", name));
  }

  /** A job with values that no runner gives on demand. */
  private static PipelineResult job(List<MetricResult<Long>> counters,
      List<MetricResult<DistributionResult>> distributions, List<MetricResult<GaugeResult>> gauges) {
    MetricResults metrics = new MetricResults() {
      @Override
      public MetricQueryResults queryMetrics(MetricsFilter filter) {
        return MetricQueryResults.create(counters, distributions, gauges, List.of(), List.of(), List.of());
      }
    };
    return (PipelineResult) java.lang.reflect.Proxy.newProxyInstance(
        PipelineResult.class.getClassLoader(), new Class<?>[] {PipelineResult.class},
        (self, method, arguments) -> method.getName().equals("getState") ? PipelineResult.State.DONE : metrics);
  }

  @Test
  public void aCaptureIsLiveAndCanBeReadAfterItEnds() {
    OrderMetrics.Results ended;
    try (OrderMetrics.Results results = OrderMetrics.Results.capture()) {
      KEPT.inc(5);
      assertEquals(5, results.rows());
      KEPT.dec();
      KEPT.dec(2);
      ended = results;
    }
    KEPT.inc();
    ended.close();
    assertEquals(2, ended.step("(test)").rows());
  }

  @Test
  public void nestedCapturesAreApart() {
    try (OrderMetrics.Results outer = OrderMetrics.Results.capture()) {
      KEPT.inc();
      try (OrderMetrics.Results inner = OrderMetrics.Results.capture()) {
        KEPT.inc(10);
        assertEquals(10, inner.rows());
        assertFails("after any capture inside it", outer::close);
      }
      KEPT.inc();
      assertEquals(2, outer.rows());
      CompletableFuture.runAsync(() -> assertFails("on the thread", outer::close)).join();
    }
  }

  private static void recordBesideAnotherTest(int amount) throws Exception {
    try (OrderMetrics.Results results = OrderMetrics.Results.capture()) {
      BOTH.await(60, TimeUnit.SECONDS);
      for (int i = 0; i < 1500; i++) {
        OrderMetrics.step("s" + i).inc(amount);
        OrderMetrics.delay().update(i % 40);
      }
      BOTH.await(60, TimeUnit.SECONDS);
      assertEquals(1500 * amount, results.step_());
      assertEquals(amount, results.step_("s1499"));
      assertArrayEquals(new long[] {380, 380, 370}, results.delay().counts());
    }
  }

  @Test
  public void oneOfTwoParallelTests() throws Exception {
    recordBesideAnotherTest(1);
  }

  @Test
  public void theOtherOfTwoParallelTests() throws Exception {
    recordBesideAnotherTest(7);
  }

  @Test
  public void aCaptureHasEveryKind() {
    try (OrderMetrics.Results results = OrderMetrics.Results.capture()) {
      assertWarns("The capture has no metrics", results::rows);
      assertFalse(results.level().isPresent() || results.size().min().isPresent() || results.size().max().isPresent());
      assertTrue(Double.isNaN(results.size().mean()) && Double.isNaN(results.wait_().percentile(50)));
      assertEquals(Collections.emptySet(), results.files());
      OrderMetrics.size("a").update(4);
      OrderMetrics.size("\ud800").update(30, 3, 5, 20);
      OrderMetrics.level().set(1);
      Metrics.gauge("orders", "level*K:v;@bm1:latest_int64;").set(2);
      OrderMetrics.level().set(-1);
      OrderMetrics.files().add("b");
      OrderMetrics.files().add("a", "b");
      assertEquals("count=4 sum=34 min=4 max=20", results.size().toString());
      assertEquals(3, results.size("\ud800").count());
      assertEquals(OptionalLong.of(-1), results.level());
      assertEquals("[a, b]", results.files().toString());
      for (double p : new double[] {-1, 101, Double.NaN}) {
        assertThrows(IllegalArgumentException.class, () -> results.wait_().percentile(p));
      }
    }
  }

  @Test
  public void aPercentileAtTheEndOfABucketStaysInIt() {
    try (OrderMetrics.Results results = OrderMetrics.Results.capture()) {
      for (int sample = 0; sample < 41_000; sample++) {
        OrderMetrics.wait_().update(sample < 40_959 ? 0 : 11);
      }
      assertEquals(0.1, results.wait_().percentile(99.9), 0);
    }
  }

  @Test
  public void damagedHistogramsAreErrors() {
    Consumer<OrderMetrics.Results> wait = OrderMetrics.Results::wait_;
    assertRefuses("it is 3, but the parts add up to 2", wait, WAIT + "0;", 2, WAIT + "total;", 3);
    assertRefuses("no total", wait, WAIT + "0;", 2);
    assertRefuses("negative", wait, WAIT + "0;", -1, WAIT + "1;", 1, WAIT + "total;", 0);
    for (String part : new String[] {"4", "01", "outliers", "99999999999"}) {
      assertRefuses("no such part", wait, WAIT + part + ";", 1, WAIT + "total;", 1);
    }
    // The two label sets would add up if they were checked together.
    assertRefuses("total", wait, WAIT + "0;", 1, WAIT.replace("*", "*TABLE:a;") + "total;", 1);
    assertRefuses("type or buckets", wait, WAIT.replace("/10", "/20") + "total;", 0);
    assertRefuses("does not fit the type", wait, "wait", 1);
  }

  @Test
  public void namesThatDoNotFitAreErrors() {
    Consumer<OrderMetrics.Results> rows = OrderMetrics.Results::rows;
    assertRefuses("newer beam-metrics", rows, "rows*@bm2:sum_int64;", 1);
    assertRefuses("type or buckets", rows, "rows*@bm1:sum_double,part=p0;", 1);
    assertRefuses("does not fit the type", rows, "rows*@bm1:sum_int64,part=0;", 1);
    assertRefuses("does not fit the type", OrderMetrics.Results::level, "level", 1);
    assertRefuses("twice", rows, "rows*A:1;A:2;@bm1:sum_int64;", 1);
    for (String name : new String[] {"rows*A;@bm1:sum_int64;", "rows*A:%zz;@bm1:sum_int64;", "rows*A:1;@bm1:sum_i"}) {
      assertRefuses("cannot be parsed", rows, name, 1);
    }
  }

  @Test
  public void theLabelsOfBeamsConnectorsCountAndAPlainNameLacksThem() {
    try (OrderMetrics.Results results = OrderMetrics.Results.capture()) {
      Metrics.counter("orders", "failed_rows*REASON:schema;TABLE:5%;").inc(2);
      Metrics.counter("orders", "failed_rows_too").inc();
      Metrics.counter("other", "failed_rows").inc();
      assertEquals(2, results.failedRows(null, "5%"));
      Metrics.counter("orders", "failed_rows").inc(10);
      assertFails("lacks the label REASON", results::failedRows);
    }
  }

  @Test
  public void aLabelFilterOverAnOverflowIsAnError() {
    try (OrderMetrics.Results results = OrderMetrics.Results.capture()) {
      OrderMetrics.failedRows(OrderMetrics.Reason.SCHEMA, "x".repeat(9000)).inc();
      assertEquals(1, results.failedRows(null, null));
      assertFails("may match the filter", () -> results.failedRows(OrderMetrics.Reason.SCHEMA, null));
      assertFails("may match the filter", () -> results.failedRows(null, "x"));
    }
  }

  @Test
  public void aTotalPastInt64IsAnError() {
    try (OrderMetrics.Results results = OrderMetrics.Results.capture()) {
      OrderMetrics.step("s1").inc(Long.MAX_VALUE);
      OrderMetrics.step("s2").inc();
      assertFails("overflows int64", results::step_);
      OrderMetrics.step("s3").dec();
      assertEquals(Long.MAX_VALUE, results.step_());
      assertThrows(ArithmeticException.class, () -> OrderMetrics.step("s1").inc());
    }
  }

  @Test
  public void aRunUsesItsCommittedValuesAndKnowsOnlyTheStepsThatHaveMetrics() {
    OrderMetrics.Results results = new OrderMetrics.Results(job(Arrays.asList(
        MetricResult.create(key("A", "rows"), Long.valueOf(3), Long.valueOf(5)),
        MetricResult.attempted(key("B", "rows"), 100L),
        MetricResult.create(key("", "save"), true, 7L)), List.of(), List.of()));
    assertEquals(3, results.rows());
    assertEquals(0, results.step("B").rows());
    assertEquals(7, results.step("(job)").save_());
    assertFails("No user metric has a step that matches \"C\"", () -> results.step("C").rows());
  }

  @Test
  public void anIdThatTwoStepsShareIsNotGuessed() {
    Pipeline pipeline = Pipeline.create();
    pipeline.apply("a b/ParMultiDo(F)", Create.of(1));
    pipeline.apply("a/b/ParMultiDo(F)", Create.of(1));
    PipelineResult result = job(List.of(MetricResult.attempted(key("a-b-ParMultiDo-F-", "rows"), 1L)), List.of(), List.of());
    OrderMetrics.Results results = new OrderMetrics.Results(result, pipeline);
    assertFails("its step is an id", results.step("a b")::rows);
    assertWarns("under their ids", () -> results.save(folder.getRoot() + "/metrics.json"));
  }

  @Test
  public void emptyValuesAreNoValues() {
    OrderMetrics.Results results = new OrderMetrics.Results(job(List.of(),
        List.of(MetricResult.attempted(key("A", "size*TABLE:t;"), DistributionResult.IDENTITY_ELEMENT)),
        List.of(MetricResult.attempted(key("A", "level"), GaugeResult.empty()),
            MetricResult.attempted(key("B", "level"), GaugeResult.create(2, new Instant(20))),
            MetricResult.attempted(key("C", "level"), GaugeResult.create(1, new Instant(10))))));
    assertEquals(OptionalLong.empty(), results.size().min());
    assertEquals(OptionalLong.empty(), results.step("A").level());
    assertEquals(OptionalLong.of(2), results.level());
  }

  @Test
  public void aJobWithNoMetricsIsAWarning() {
    Pipeline pipeline = Pipeline.create();
    pipeline.apply(Create.of(1));
    assertWarns("no user metrics", new OrderMetrics.Results(pipeline.run())::rows);
  }

  @Test
  public void savingFollowsALinkAndKeepsTheMode() throws Exception {
    Path target = folder.getRoot().toPath().resolve("target.json");
    Path link = Files.createSymbolicLink(target.resolveSibling("link.json"), target.getFileName());
    try (OrderMetrics.Results results = OrderMetrics.Results.capture()) {
      results.save(link);
      Files.setPosixFilePermissions(target, PosixFilePermissions.fromString("rw-------"));
      KEPT.inc();
      results.save(link);
    }
    assertTrue(Files.isSymbolicLink(link) && Files.readString(target).contains("rows"));
    assertEquals("rw-------", PosixFilePermissions.toString(Files.getPosixFilePermissions(target)));
  }

  @Test
  public void savingReplacesAFileAndLeavesNoOther() throws Exception {
    Path ordinary = folder.newFile("metrics.json").toPath();
    Object permissions = Files.getPosixFilePermissions(ordinary);
    File occupied = folder.newFolder("occupied");
    try (OrderMetrics.Results results = OrderMetrics.Results.capture()) {
      KEPT.inc();
      MetricsEnvironment.getCurrentContainer()
          .getHistogram(MetricName.named("io", "latency"), HistogramData.LinearBuckets.of(0, 1, 2)).update(1);
      assertWarns("io:latency was not saved", () -> results.save(ordinary));
      assertThrows(UncheckedIOException.class, () -> results.save(occupied.toPath()));
      String message = assertThrows(UncheckedIOException.class, () -> results.save(occupied + "/missing/metrics.json")).getMessage();
      assertTrue(message, message.contains("no folder " + occupied + "/missing. "));
    }
    assertEquals(3, Files.readAllLines(ordinary).size());
    assertEquals(permissions, Files.getPosixFilePermissions(ordinary));
    assertEquals(2, folder.getRoot().list().length);
  }
}
