package beammetrics;

import java.io.Serializable;
import java.util.*;
import org.apache.beam.sdk.metrics.*;

/** Linear buckets have a width. The others have ends, which are inclusive in a list of bounds. */
final class Buckets implements Serializable {
  private static final long serialVersionUID = 1L;

  /** The nanoseconds in a unit of the samples, if they are times. */
  final long unit;
  final double start;
  final double width;
  final int count;
  final boolean inclusive;
  final double[] ends;

  Buckets(long unit, double start, double width, int count, boolean inclusive, double... ends) {
    this.unit = unit;
    this.start = start;
    this.width = width;
    this.count = count;
    this.inclusive = inclusive;
    this.ends = ends;
  }

  Histogram histogram(MetricName name, DroppedUpdates drops) {
    return new Histogram(name, drops, this);
  }

  int indexOf(double value) {
    if (width > 0) {
      double index = Math.floor((value - start) / width);
      return index < 0 ? Parts.BELOW : index < count ? (int) index : Parts.ABOVE;
    }
    int found = Arrays.binarySearch(ends, value);
    if (inclusive) {
      return found >= 0 ? found : -found - 1;
    }
    return value < 0 ? Parts.BELOW : Math.abs(found + 1) < count ? Math.abs(found + 1) : Parts.ABOVE;
  }

  private double percentile(long[] counts, long samples, long below, long sideless, double p) {
    if (!(p >= 0 && p <= 100)) {
      throw new IllegalArgumentException("A percentile is from 0 to 100, got " + p + ".");
    }
    if (sideless > 0) {
      throw new IllegalStateException("The percentile is not known, because some outliers may be below or above the buckets. Record with handles of 0.5.0 or later, or widen the buckets.");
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

  HistogramResult read(Query query, Family<?> metric, String... values) {
    List<Name> all = query.select(metric, Series.COUNTER, true, values);
    List<Name> parts = Parts.checked(Parts.having(all, part -> !inclusive || !part.equals("checksum") && !Parts.isLimb(part)), "total",
        part -> part.matches("below|above|outliers") ? !inclusive : part.matches("0|[1-9][0-9]{0,8}") && Integer.parseInt(part) < count);
    long samples = Query.sum(parts, 0);
    long[] counts = new long[count];
    Parts.having(parts, part -> part.matches("[0-9]+")).forEach(name -> counts[Integer.parseInt(name.part)] += name.series.numbers[0]);
    long below = Query.sum(Parts.having(parts, "below"::equals), 0);
    long sideless = Query.sum(Parts.having(parts, "outliers"::equals), 0);
    return new HistogramResult(p -> percentile(counts, samples, below, sideless, p), counts, samples,
        inclusive ? sumOfSamples(all) : OptionalDouble.empty());
  }

  /** The checksum is the total of the buckets and limbs, unless a sample is missing from the sum. */
  private static OptionalDouble sumOfSamples(List<Name> all) {
    try {
      return OptionalDouble.of(Parts.sumOfLimbs(Parts.checked(Parts.having(all, part -> !part.equals("total")), "checksum", part -> true)));
    } catch (IllegalStateException incomplete) {
      return OptionalDouble.empty();
    }
  }
}
