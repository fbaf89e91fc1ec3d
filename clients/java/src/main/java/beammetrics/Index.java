package beammetrics;

import java.util.*;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.*;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The series of one moment, by their metrics, and the reasons to doubt their totals. */
final class Index {
  private static final String ADVICE = ". Declare it or ignore it in the spec, and generate this file again";
  private static final Pattern NAMED = Pattern.compile("METRIC_NAME:([^;]*);METRIC_NAMESPACE:([^;]*);");

  final List<Series> all;
  final Set<String> steps = new TreeSet<>();
  private final Map<Family<?>, List<Series>> owned = new HashMap<>();
  private final Map<Family<?>, List<Name>> parsed = new ConcurrentHashMap<>();
  private final Map<Family<?>, Optional<String>> doubts = new ConcurrentHashMap<>();
  /** The namespace and name of each metric that the spec neither declares nor ignores. */
  private final Set<List<String>> undeclared = new LinkedHashSet<>();
  private final Set<String> dropped = new HashSet<>();
  private final boolean isForeign;

  Index(List<Series> all) {
    this.all = all;
    boolean committed = all.stream().anyMatch(series -> series.committed);
    boolean hasDeclared = false;
    for (Series series : all) {
      steps.add(series.step);
      List<Family<?>> owners = Spec.ownersOf(series);
      hasDeclared |= !owners.isEmpty();
      if (owners.isEmpty() && !Ignored.has(series.namespace, series.baseName())) {
        undeclared.add(Arrays.asList(series.namespace, series.baseName()));
      } else if (series.committed == committed) {
        owners.forEach(owner -> owned.computeIfAbsent(owner, unused -> new ArrayList<>()).add(series));
      }
      if (series.affected() != null) {
        // With that label left on, the count names no metric, and so spares the committed totals.
        addDropped(committed ? series.affected() : series.affected().replaceFirst("(^|(?<=;))SIDE:attempted;$", ""));
      }
    }
    List<Family<?>> named = Arrays.stream(Spec.FAMILIES).filter(metric -> !Name.hasUrn(metric.tail)).collect(Collectors.toList());
    isForeign = !hasDeclared && !named.isEmpty() && undeclared.stream().map(other -> other.get(0)).distinct()
        .noneMatch(namespace -> named.stream().anyMatch(metric -> metric.hasNamespace(namespace)));
  }

  /** The name in a count may fit a metric's template, or be an undeclared one. */
  private void addDropped(String affected) {
    dropped.add(affected);
    Matcher named = NAMED.matcher(affected);
    if (named.matches()) {
      Series series = new Series(Series.UNREAD, "", Name.unescape(named.group(2)), Name.unescape(named.group(1)), true);
      Spec.READINGS.apply(series).forEach(reading -> dropped.add(reading.metric.drops.affected));
      if (Spec.ownersOf(series).isEmpty() && !Ignored.has(series.namespace, series.name)) {
        undeclared.add(Arrays.asList(series.namespace, series.name));
      }
    }
  }

  /** A metric's committed series if the run has any, and otherwise its attempted ones. */
  List<Name> namesOf(Family<?> metric, String type, boolean hasParts) {
    return parsed.computeIfAbsent(metric, unused -> owned.getOrDefault(metric, Collections.emptyList()).stream()
        .map(series -> new Name(series, metric, type, hasParts)).collect(Collectors.toList()));
  }

  /** Call it after namesOf. Throws if the total is not certain. */
  void requireCertain(Family<?> metric, boolean hasMatch) {
    Optional<String> doubt = doubts.computeIfAbsent(metric, this::doubtAbout);
    if (!doubt.isPresent() && !hasMatch && metric.isCounter()) {
      doubt = blame((namespace, name) -> metric.hasNamespace(namespace) || metric.hasName(name), "may be this one under another name or namespace");
    }
    if (doubt.isPresent()) {
      throw new IllegalStateException("The value of " + metric + " is not known, because " + doubt.get() + ".");
    }
  }

  private Optional<String> doubtAbout(Family<?> metric) {
    if (dropped.contains("") || metric.identities.stream().anyMatch(dropped::contains)) {
      return Optional.of("updates were dropped or altered (dropped-updates). The worker's log says why");
    }
    for (Name name : parsed.get(metric)) {
      for (Family.Label label : metric.labels) {
        if (!name.labels.containsKey("OVERFLOW") && !label.allows(name.labels.get(label.key))) {
          return Optional.of("a series lacks the label " + label.key + ", or has a value that the spec does not list: " + RunFile.quote(name.labels.toString()));
        }
      }
    }
    if (isForeign) {
      return blame((namespace, name) -> true, "and all others are outside the spec's namespaces, so the run may be another pipeline's");
    }
    return metric.template == null ? Optional.empty() : blame(metric.template::nearlyFits, "fits its template but for a value");
  }

  private Optional<String> blame(BiPredicate<String, String> resembles, String reason) {
    return undeclared.stream().filter(other -> resembles.test(other.get(0), other.get(1))).findFirst()
        .map(other -> "the undeclared metric " + RunFile.quote(String.join(".", other)) + " " + reason + ADVICE);
  }
}
