package beammetrics;

import java.util.*;
import org.apache.beam.sdk.metrics.*;

/** Keeps the latest value. */
final class GaugeHandle extends Handle implements Gauge {
  private static final long serialVersionUID = 1L;

  GaugeHandle(MetricName name, DroppedUpdates drops) {
    super(name, drops);
  }

  @Override
  public void set(long value) {
    MetricsContainer step = drops.stepOfUpdate();
    if (step != null) {
      step.getGauge(name).set(value);
    }
  }

  static OptionalLong read(Query query, Family<?> metric, String... values) {
    OptionalLong latest = OptionalLong.empty();
    // Beam reports a gauge that was never set with the time 0.
    long time = 1;
    boolean isTied = false;
    for (Name name : query.select(metric, Series.GAUGE, false, values)) {
      long[] numbers = name.series.numbers;
      if (numbers[0] >= time) {
        isTied = numbers[0] == time && (isTied || latest.orElse(numbers[1]) != numbers[1]);
        time = numbers[0];
        latest = OptionalLong.of(numbers[1]);
      }
    }
    // A capture has its series in the order of their last updates.
    if (isTied && !(query.source instanceof Capture)) {
      throw new IllegalStateException("The value of " + metric + " is not known, because its latest series have one time and different values. Name a step or labels.");
    }
    return latest;
  }
}
