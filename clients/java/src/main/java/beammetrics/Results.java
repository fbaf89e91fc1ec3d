package beammetrics;

import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.*;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;

/** Reads the metrics of a job or a capture. A reader throws IllegalStateException if it cannot give the true value. */
public final class Results implements AutoCloseable {
  // begin readers
  // end readers

  private final Query query;

  /** Reads a job's metrics. For final values, call waitUntilFinish() first. */
  public Results(PipelineResult result) {
    this(new Job(result, null), Collections.emptyList());
  }

  /** For a portable runner, which reports the ids of steps. The pipeline has their names. */
  public Results(PipelineResult result, Pipeline pipeline) {
    this(new Job(result, pipeline), Collections.emptyList());
  }

  private Results(Source source, List<String> steps) {
    this.query = new Query(source, steps);
  }

  /** Runs the pipeline, waits for it, and throws unless it succeeds. Whatever happens, the file has the state of this run. */
  public static Results run(Pipeline pipeline, String file) { // member
    return new Results(Job.execute(pipeline, Paths.get(file)), Collections.emptyList());
  }

  /** Collects what this thread records until close(), for a unit test with no runner. */
  public static Results capture() {
    return new Results(new Capture(), Collections.emptyList());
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
    List<String> steps = new ArrayList<>(query.steps);
    steps.add(Objects.requireNonNull(name, "The step is null."));
    return new Results(query.source, steps);
  }

  /** A counter's total for each value of a label. Both are named as in the spec. */
  public Map<String, Long> totals(String metric, String label) { // member
    return query.totals(metric, label);
  }

  /** Writes every user metric of the job, whatever its step, for the command beam-metrics. */
  public void save(Path path) {
    query.source.save(path);
  }

  /** Writes every user metric of the job, whatever its step, for the command beam-metrics. */
  public void save(String path) {
    save(Paths.get(path));
  }

  /**
   * Has the command beam-metrics evaluate the spec's checks on all steps. Throws AssertionError if one fails.
   * The baselines are saved runs, or folders of them, for the checks that use baseline().
   */
  public void check(String spec, String... baselines) { // member
    Engine.validate(query.source, spec, Objects.requireNonNull(baselines, "The baseline is null."));
  }
}
