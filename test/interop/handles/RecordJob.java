import java.util.EnumSet;
import java.util.stream.IntStream;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.metrics.Counter;
import org.apache.beam.sdk.metrics.Distribution;
import org.apache.beam.sdk.metrics.Gauge;
import org.apache.beam.sdk.metrics.StringSet;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.Impulse;
import org.apache.beam.sdk.transforms.ParDo;

/** Records spec.yaml through generated handles. Its arguments are pipeline options. */
public final class RecordJob {
  static void recordLimits() {
    Handles.many().inc();
    IntStream.rangeClosed(0, 2003).forEach(id -> Handles.many(Integer.toString(id % 2003)).inc());
    Handles.long_("😀".repeat(4083)).inc();
    Handles.long_("😀".repeat(4083) + "x").inc(2);
  }

  static void recordVectors() {
    Handles.plain().inc(2);
    IntStream.of(1, 2).forEach(Handles.rows("users", Handles.Reason.SCHEMA)::inc);
    for (Handles.V text : EnumSet.complementOf(EnumSet.of(Handles.V.X))) {
      Handles.text(text).inc();
    }
    Handles.escaped("v").inc();
    Handles.marked().inc();
    Handles.rowsRead("users").inc(5);
    Handles.jobs().inc(5);
    IntStream.of(1, 5).forEach(Handles.items(Handles.V.X)::update);
    Handles.depth(Handles.V.X).set(4);
    Handles.files(Handles.V.X).add("b", "a");
    IntStream.of(0, 2, 8, 10, -1).forEach(Handles.wait_()::update);
    IntStream.of(0, 1, 4, 7, 256).forEach(Handles.size()::update);
  }

  static final class RecordFn extends DoFn<byte[], Void> {
    private static final long serialVersionUID = 1L;

    private final Counter failed = Handles.failed(Handles.Reason.SCHEMA);
    private final Distribution bytes = Handles.bytes("a;b");
    private final Gauge level = Handles.level("a;b");
    private final StringSet tags = Handles.tags("a;b");
    private final Handles.Histogram delay = Handles.delay("a;b");

    @ProcessElement
    public void process() {
      for (int x = 0; x < 40; x++) {
        failed.inc(x);
        Handles.failed(Handles.Reason.TIMEOUT, "t" + x % 2).inc();
        Handles.seen().inc(3);
        Handles.seen().dec();
        bytes.update(x - 5);
        level.set(7);
        tags.add("é" + x % 2);
        delay.update(x / 10.0 - 1.2);
        Handles.growth().update(x - 1);
        Handles.latency(Handles.LatencyReason.COLD).update(new double[] {-1, -0.0, 0.025, 0.026, 2e21}[x % 5]);
        Handles.response().update(x * 2.5 - 10);
      }
      recordLimits();
      recordVectors();
    }
  }

  public static void main(String[] args) {
    Pipeline pipeline = Pipeline.create(PipelineOptionsFactory.fromArgs(args).create());
    pipeline.apply(Impulse.create()).apply("Record", ParDo.of(new RecordFn()));
    System.exit(pipeline.run().waitUntilFinish() == PipelineResult.State.DONE ? 0 : 1);
  }
}
