import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.metrics.DistributionResult;
import org.apache.beam.sdk.metrics.GaugeResult;
import org.apache.beam.sdk.metrics.MetricKey;
import org.apache.beam.sdk.metrics.MetricName;
import org.apache.beam.sdk.metrics.MetricQueryResults;
import org.apache.beam.sdk.metrics.MetricResult;
import org.apache.beam.sdk.metrics.MetricResults;
import org.apache.beam.sdk.metrics.MetricsFilter;
import org.apache.beam.sdk.transforms.Impulse;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import org.joda.time.Instant;

/** Prints the answer to each case of test/clients/cases.ts, which it reads from cases.json. */
public final class TableDriver {
  static <T> List<MetricResult<T>> resultsOf(JsonNode all, String kind, Function<long[], T> toValue) {
    List<MetricResult<T>> results = new ArrayList<>();
    for (JsonNode series : all) {
      if (series.get("kind").asText().equals(kind)) {
        long[] numbers = new long[series.get("value").size()];
        Arrays.setAll(numbers, at -> Long.parseLong(series.get("value").get(at).asText()));
        Function<String, T> side = name -> series.get("sides").toString().contains(name) ? toValue.apply(numbers) : null;
        results.add(new MetricResult<T>() {
          @Override
          public MetricKey getKey() {
            return MetricKey.create(series.get("step").asText(), MetricName.named(series.get("namespace").asText(), series.get("name").asText()));
          }

          @Override
          public T getCommittedOrNull() {
            return side.apply("committed");
          }

          @Override
          public T getAttempted() {
            return side.apply("attempted");
          }
        });
      }
    }
    return results;
  }

  static PipelineResult job(JsonNode all) {
    MetricResults metrics = new MetricResults() {
      @Override
      public MetricQueryResults queryMetrics(MetricsFilter filter) {
        return MetricQueryResults.create(resultsOf(all, "counter", n -> n[0]),
            resultsOf(all, "distribution", n -> DistributionResult.create(n[1], n[0], n[2], n[3])),
            resultsOf(all, "gauge", n -> GaugeResult.create(n[1], new Instant(n[0]))), List.of(), List.of(), List.of());
      }
    };
    return (PipelineResult) java.lang.reflect.Proxy.newProxyInstance(PipelineResult.class.getClassLoader(), new Class<?>[] {PipelineResult.class},
        (self, method, arguments) -> method.getName().equals("getState") ? PipelineResult.State.DONE : metrics);
  }

  static Object fieldOf(Etl.HistogramResult histogram, String field) {
    if (field.isEmpty()) {
      return histogram.count() == 0 ? "none" : Arrays.stream(histogram.counts()).mapToObj(Long::toString).collect(Collectors.joining(" "));
    }
    OptionalDouble value = field.equals("p50") ? OptionalDouble.of(histogram.percentile(50)) : Map.of("sum", histogram.sum(), "mean", histogram.mean()).get(field);
    return value.isPresent() ? value.getAsDouble() : "none";
  }

  static String samples(Etl.DistributionResult result) {
    return result.count() == 0 ? "none" : result.toString().replaceAll("\\w+=", "");
  }

  static Object ask(Etl.Results results, String metric, String field, Function<String, String> label) {
    Etl.Reason reason = label.apply("REASON") == null ? null : Etl.Reason.valueOf(label.apply("REASON").toUpperCase());
    return switch (metric) {
      case "rows" -> results.rows();
      case "cache_misses" -> results.cacheMisses();
      case "lines" -> results.lines(label.apply("FILE"));
      case "amount" -> results.amount();
      case "failed" -> results.failed(reason, label.apply("TABLE"));
      case "table_rows" -> results.tableRows(label.apply("TABLE"), null);
      case "errors" -> results.errors(label.apply("STAGE"));
      case "level" -> results.level(label.apply("QUEUE")).stream().mapToObj(Long::toString).findAny().orElse("none");
      case "sizes" -> samples(results.sizes());
      case "latency" -> samples(results.latency());
      case "delay" -> fieldOf(results.delay(), field);
      case "wait" -> fieldOf(results.wait_(), field);
      default -> throw new IllegalArgumentException(metric);
    };
  }

  public static void main(String[] args) throws Exception {
    for (JsonNode one : new ObjectMapper().readTree(Files.readAllBytes(Paths.get("cases.json")))) {
      Pipeline pipeline = Pipeline.create();
      one.get("steps").forEach(step -> pipeline.apply(step.asText(), Impulse.create()));
      Etl.Results results = new Etl.Results(job(one.get("series")), pipeline);
      JsonNode question = one.get("question");
      try {
        Object answer = ask(question.get("step").isNull() ? results : results.step(question.get("step").asText()),
            question.get("metric").asText(), question.get("field").asText(), key -> question.get("labels").path(key).textValue());
        System.out.println(answer);
      } catch (IllegalStateException error) {
        System.out.println("refused");
      }
    }
  }
}
