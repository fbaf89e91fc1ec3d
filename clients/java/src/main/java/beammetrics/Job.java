package beammetrics;

import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.*;
import java.util.function.*;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.metrics.*;
import org.apache.beam.sdk.options.PipelineOptions;

/**
 * Queries a job through the SDK's public methods. It calls them by reflection, because older SDKs
 * lack some, and because their classes would need Joda-Time and Jackson to compile.
 */
final class Job extends Source {
  private static final String ENDED = SUCCEEDED + "|FAILED|CANCELLED";

  final PipelineResult result;
  final Map<String, String> stepNames;
  private Index last;
  /** Set once the job has ended. Until then, each read queries the runner again. */
  private String finalState;
  private boolean isFinal;

  Job(PipelineResult result, Pipeline pipeline) {
    this.result = Objects.requireNonNull(result, "The pipeline's result is null.");
    if (result.getClass().getSimpleName().equals("DataflowTemplateJob")) {
      throw new IllegalStateException("The launch only wrote a template, so there is no job to read. With --templateLocation, call pipeline.run() alone.");
    }
    stepNames = pipeline == null ? new HashMap<>() : StepIds.namesIn(pipeline, knownSteps);
  }

  static Job execute(Pipeline pipeline, Path file) {
    Map<String, String> fields = new TreeMap<>();
    fields.put("name", (String) call(call(pipeline, "getOptions"), "getJobName"));
    fields.put("startTime", now());
    fields.put("state", "RUNNING");
    RunFile.write(file, fields, Collections.emptyList());
    Job source = null;
    String state;
    try {
      source = new Job(pipeline.run(), pipeline);
      source.result.waitUntilFinish();
      state = source.state();
    } catch (Throwable failure) {
      try {
        finish(source, "FAILED", fields, file);
      } catch (RuntimeException second) {
        failure.addSuppressed(second);
      }
      throw failure;
    }
    finish(source, state, fields, file);
    if (!state.matches(SUCCEEDED)) {
      throw new IllegalStateException("The job is " + state + ", so it did only part of its work. The runner's log says why.");
    }
    return source;
  }

  /** If the metrics cannot be had, a job that failed keeps its state, but no file says DONE without them. */
  private static void finish(Job source, String state, Map<String, String> fields, Path file) {
    fields.put("endTime", now());
    if (state.matches("FAILED|CANCELLED")) {
      fields.put("state", state);
      RunFile.write(file, fields, Collections.emptyList());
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
  synchronized Index index() {
    if (!isFinal) {
      // The state is asked for first, so that DONE never stands beside earlier values.
      String state = state();
      String type = result.getClass().getName();
      last = new Index(type.equals(Dataflow.PACKAGE + "DataflowPipelineJob") ? Dataflow.read(this)
          : type.endsWith(".JobServicePipelineResult") ? readJobService(state) : read());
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

  /** Beam's client asks a job service for the metrics only once, as waitUntilFinish() ends. */
  private List<Series> readJobService(String state) {
    if (!state.matches(ENDED)) {
      throw new IllegalStateException("The job is " + state + ", and a portable runner gives its metrics only at the end. Call waitUntilFinish() first.");
    }
    try {
      result.waitUntilFinish();
    } catch (RuntimeException failure) {
      // It throws the error of a job that did not succeed, after it has fetched the metrics.
      if (state.matches(SUCCEEDED)) {
        throw failure;
      }
    }
    List<Series> all;
    try {
      all = read();
    } catch (NullPointerException missing) {
      throw new IllegalStateException("The job service did not give the job's metrics. Beam's log says why.", missing);
    }
    // The attempted values of a job that has ended are true only where they are the whole answer, as on Spark.
    if (!state.matches(SUCCEEDED) || all.stream().anyMatch(series -> series.committed)) {
      all.removeIf(series -> !series.committed);
    }
    return all;
  }

  private List<Series> read() {
    Object metrics = call(result.metrics(), "allMetrics");
    List<Series> all = new ArrayList<>();
    add(all, list(metrics, "getCounters"), Series.COUNTER, name -> name,
        (series, value) -> series.numbers = new long[] {(Long) value});
    add(all, list(metrics, "getDistributions"), Series.DISTRIBUTION, name -> name,
        (series, value) -> series.numbers = new long[] {
            number(value, "getCount"), number(value, "getSum"), number(value, "getMin"), number(value, "getMax")});
    add(all, list(metrics, "getGauges"), Series.GAUGE, name -> name,
        (series, value) -> series.numbers = new long[] {
            number(call(value, "getTimestamp"), "getMillis"), number(value, "getValue")});
    add(all, list(metrics, "getStringSets"), Series.STRING_SET, name -> name,
        (series, value) -> ((Set<?>) call(value, "getStringSet")).forEach(member -> series.members.add((String) member)));
    add(all, list(metrics, "getBoundedTries"), Series.STRING_SET, Series::trieName, Job::addPaths);
    add(all, list(metrics, "getHistograms"), Series.UNREAD, name -> name, (series, value) -> {});
    return all;
  }

  private void add(List<Series> all, Iterable<?> results, String type,
      UnaryOperator<String> rename, BiConsumer<Series, Object> fill) {
    for (Object result : results) {
      String reported = (String) call(call(result, "getKey"), "stepName");
      String step = StepIds.nameOf(reported, stepNames);
      MetricName name = (MetricName) call(result, "getName");
      for (boolean committed : new boolean[] {false, true}) {
        Object value = call(result, committed ? "getCommittedOrNull" : "getAttempted");
        if (value != null) {
          Series series = new Series(type, step, name.getNamespace(), rename.apply(name.getName()), committed);
          fill.accept(series, value);
          all.add(series);
        }
      }
    }
  }

  /** Beam ends each path with "true" if it is truncated, and otherwise with "false". */
  private static void addPaths(Series series, Object trie) {
    for (Object path : (Set<?>) call(trie, "getResult")) {
      List<?> segments = (List<?>) path;
      int last = segments.size() - 1;
      series.addPath(segments.subList(0, last), segments.get(last).equals("true"));
    }
  }

  /** An SDK that lacks the method has no metrics of that kind. */
  private static Iterable<?> list(Object metrics, String method) {
    boolean exists = Arrays.stream(metrics.getClass().getMethods()).anyMatch(one -> one.getName().equals(method));
    return exists ? (Iterable<?>) call(metrics, method) : Collections.emptyList();
  }

  private static long number(Object target, String method) {
    return (Long) call(target, method);
  }

  /** Calls a method through a public type that has it. */
  static Object call(Object target, String method) {
    Class<?> type = target.getClass();
    while (!Modifier.isPublic(type.getModifiers())) {
      type = type.getSuperclass();
    }
    try {
      boolean isOptions = Proxy.isProxyClass(type);
      return (isOptions ? PipelineOptions.class : type).getMethod(method).invoke(target);
    } catch (ReflectiveOperationException error) {
      throw failed(error);
    }
  }

  static IllegalStateException failed(ReflectiveOperationException error) {
    Throwable cause = error.getCause() == null ? error : error.getCause();
    return new IllegalStateException("Cannot query the job's metrics: " + cause, cause);
  }
}
