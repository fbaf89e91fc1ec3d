import java.util.Arrays;
import org.apache.beam.runners.core.metrics.MetricUpdates;
import org.apache.beam.runners.core.metrics.MetricsContainerImpl;
import org.apache.beam.sdk.metrics.Counter;
import org.apache.beam.sdk.metrics.Distribution;
import org.apache.beam.sdk.metrics.Metrics;
import org.apache.beam.sdk.metrics.MetricsEnvironment;

/** Prints the median nanoseconds of one kind of call, in the container that Beam's runners use. */
public final class HandlesBench {
  private static final int CALLS = 2_000_000;
  private static final int WARM_UP_SAMPLES = 6;
  private static final int SAMPLES = 9;
  private static final String[] TABLES = {"users", "orders", "items", "events"};
  private static final double[] WAITS = {1, 300, 20, 7000, 70, 20000, 8, 700};
  private static final Counter COUNTER = Metrics.counter("bench", "failed");
  private static final Distribution DISTRIBUTION = Metrics.distribution("bench", "wait");

  private static Runnable loop(String what) {
    switch (what) {
      case "counter":
        return () -> {
          for (int i = 0; i < CALLS; i++) {
            BenchMetrics.failed(BenchMetrics.Reason.SCHEMA, TABLES[i & 3]).inc();
          }
        };
      case "sdk-counter":
        return () -> {
          for (int i = 0; i < CALLS; i++) {
            COUNTER.inc();
          }
        };
      case "template":
        return () -> {
          for (int i = 0; i < CALLS; i++) {
            BenchMetrics.tableRows(TABLES[i & 3]).inc();
          }
        };
      case "sdk-template":
        return () -> {
          for (int i = 0; i < CALLS; i++) {
            Metrics.counter("bench", "rows_" + TABLES[i & 3]).inc();
          }
        };
      case "histogram":
        return () -> {
          for (int i = 0; i < CALLS; i++) {
            BenchMetrics.wait_().update(WAITS[i & 7]);
          }
        };
      case "sdk-distribution":
        return () -> {
          for (int i = 0; i < CALLS; i++) {
            DISTRIBUTION.update(i & 7);
          }
        };
      default:
        throw new IllegalArgumentException("There is no benchmark named " + what + ".");
    }
  }

  private static long recorded(MetricUpdates updates) {
    long[] count = {0};
    updates.counterUpdates().forEach(update -> count[0] += update.getUpdate());
    updates.distributionUpdates().forEach(update -> count[0] += update.getUpdate().count());
    return count[0];
  }

  public static void main(String[] args) {
    MetricsContainerImpl container = new MetricsContainerImpl("step");
    MetricsEnvironment.setCurrentContainer(container);
    Runnable loop = loop(args[0]);
    double[] times = new double[WARM_UP_SAMPLES + SAMPLES];
    for (int i = 0; i < times.length; i++) {
      long start = System.nanoTime();
      loop.run();
      times[i] = (double) (System.nanoTime() - start) / CALLS;
    }
    // A histogram adds 1 to a bucket, its total and its checksum, and the sample to a limb and its checksum.
    double each = args[0].equals("histogram") ? 3 + 2 * Arrays.stream(WAITS).average().getAsDouble() : 1;
    long expected = (long) (each * CALLS * times.length);
    long actual = recorded(container.getCumulative());
    if (actual != expected) {
      throw new IllegalStateException("Expected " + expected + " updates, got " + actual + ".");
    }
    Arrays.sort(times, WARM_UP_SAMPLES, times.length);
    System.out.println(times[WARM_UP_SAMPLES + SAMPLES / 2]);
  }
}
