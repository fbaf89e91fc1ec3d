package beammetrics;

import java.math.BigInteger;
import java.util.*;
import java.util.stream.Stream;

/** Selects the series of a metric, and merges them. A label's value of null matches any. */
final class Query {
  final Source source;
  final List<String> steps;

  Query(Source source, List<String> steps) {
    this.source = source;
    this.steps = steps;
  }

  /** Whether a step has these whole segments. SDKs wrap names, so Parse also matches ParDo(Parse). */
  private static boolean hasSegments(String step, String wanted) {
    String path = "/" + step + "/";
    return path.contains("/" + wanted + "/") || path.replaceAll("(?<=/)\\w+\\(([^/]+)\\)(?=/)", "$1").contains("/" + wanted + "/");
  }

  /** The steps that the filters select. Throws if a filter is not known to be a step of the job. */
  private Set<String> stepsIn(Index index) {
    Set<String> selected = new HashSet<>(index.steps);
    for (String wanted : steps) {
      selected.removeIf(step -> !hasSegments(step, wanted));
      if (Stream.concat(index.steps.stream(), source.knownSteps.stream()).noneMatch(step -> hasSegments(step, wanted))) {
        String found = RunFile.quote(wanted) + ". The steps with metrics include " + Arrays.toString(index.steps.stream().limit(10).toArray()) + ".";
        throw new IllegalStateException(source.knownSteps.isEmpty()
            ? "No user metric has a step that matches " + found + " Use new Results(result, pipeline), which knows every step."
            : "The pipeline has no step " + found);
      }
    }
    return selected;
  }

  List<Name> select(Family<?> metric, String type, boolean hasParts, String[] values) {
    Map<String, String> wanted = new HashMap<>();
    for (int i = 0; i < values.length; i++) {
      if (values[i] != null) {
        wanted.put(metric.labels[i].key, Name.wellFormed(values[i]));
      }
    }
    Index index = source.index();
    Set<String> inSteps = stepsIn(index);
    List<Name> selected = new ArrayList<>();
    for (Name name : index.namesOf(metric, type, hasParts)) {
      if (!inSteps.contains(name.series.step) && steps.stream().allMatch(step -> StepIds.mayMatch(name.series.step, step))) {
        throw name.series.damaged("its step is an id, which may stand for " + steps + ". " + StepIds.ADVICE);
      }
      if (inSteps.contains(name.series.step) && name.matches(wanted)) {
        selected.add(name);
      }
    }
    index.requireCertain(metric, !selected.isEmpty());
    return selected;
  }

  /** The sum of one number of each series, which is exact whatever their order. */
  static long sum(List<Name> names, int index) {
    BigInteger sum = BigInteger.ZERO;
    for (Name name : names) {
      sum = sum.add(BigInteger.valueOf(name.series.numbers[index]));
    }
    if (sum.bitLength() > 63) {
      throw names.get(0).series.damaged("with the other series, its total is " + sum + ", which overflows int64");
    }
    return sum.longValue();
  }

  Map<String, Long> totals(String key, String by) {
    Family<?> metric = Arrays.stream(Spec.FAMILIES).filter(one -> one.key.equals(key) && one.tail.startsWith("@bm1:sum_int64"))
        .findAny().orElseThrow(() -> new IllegalArgumentException("The spec has no counter " + RunFile.quote(key) + "."));
    Family.Label label = Arrays.stream(metric.labels).filter(one -> one.key.equalsIgnoreCase(by))
        .max(Comparator.comparing(one -> one.key.equals(by)))
        .orElseThrow(() -> new IllegalArgumentException("The counter " + key + " has no label " + RunFile.quote(by) + "."));
    Map<String, List<Name>> groups = new HashMap<>();
    label.values.forEach(value -> groups.put(value, new ArrayList<>()));
    for (Name name : select(metric, Series.COUNTER, false, new String[0])) {
      // No label is null, so this only throws for an overflow, as any filter would.
      name.matches(Collections.singletonMap(label.key, null));
      if (name.labels.containsKey(label.key)) {
        groups.computeIfAbsent(name.labels.get(label.key), unused -> new ArrayList<>()).add(name);
      }
    }
    if (groups.containsValue(Collections.emptyList())) {
      source.index().requireCertain(metric, false);
    }
    Map<String, Long> totals = new TreeMap<>();
    groups.forEach((value, names) -> totals.put(value, sum(names, 0)));
    return totals;
  }
}
