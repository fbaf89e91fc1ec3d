package beammetrics;

import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.*;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.*;
import java.util.stream.Collectors;
import org.apache.beam.sdk.metrics.*;

/**
 * Takes the place of a runner's container of metrics on one thread, so handles need not know of
 * it. The container and its cells are proxies, because their methods differ between SDKs.
 */
final class Capture extends Source implements BiFunction<Method, Object[], Object> {
  static final AtomicInteger OPEN = new AtomicInteger();

  /** The handles of each metric, apart from those of the process, so that no test uses up another's label sets. */
  final Map<Object, Object> tables = new ConcurrentHashMap<>();
  /** In the order of their last updates, which decides between gauges of one millisecond. */
  private final Map<Object, Series> cells = new LinkedHashMap<>(16, 0.75f, true);
  private final Object container;
  private final MetricsContainer previous;
  private Index last;
  private boolean closed;

  Capture() {
    container = proxy(this, MetricsContainer.class, Function.class);
    previous = MetricsEnvironment.setCurrentContainer((MetricsContainer) container);
    OPEN.incrementAndGet();
  }

  /**
   * The innermost capture whose spec has a metric, which is given as its Family or its MetricName. Each
   * spec has classes of its own, so captures ask each other through the JDK's interfaces.
   */
  @SuppressWarnings("unchecked") // Only the container of a capture is a Function.
  static Object ownerIn(Object container, Object metric) {
    return container instanceof Function ? ((Function<Object, ?>) container).apply(metric) : null;
  }

  private Object ownerOf(Object metric) {
    boolean isOwn = metric instanceof Family;
    if (metric instanceof MetricName) {
      Series series = new Series(Series.COUNTER, (MetricName) metric);
      isOwn = series.affected() == null ? !Spec.ownersOf(series).isEmpty()
          : Arrays.stream(Spec.FAMILIES).anyMatch(one -> one.drops.affected.equals(series.affected()));
    }
    return isOwn ? this : ownerIn(previous, metric);
  }

  @Override
  synchronized Index index() {
    if (cells.isEmpty()) {
      warnOnce("The capture has no metrics. It sees only the thread that started it, and so not a pipeline's workers.");
    }
    if (last == null) {
      last = new Index(cells.values().stream().map(Series::copy).collect(Collectors.toList()));
    }
    return last;
  }

  @Override
  synchronized void close() {
    if (closed) {
      return;
    }
    if (MetricsEnvironment.getCurrentContainer() != container) {
      throw new IllegalStateException(
          "Close a capture on the thread that started it, and after any capture inside it.");
    }
    MetricsEnvironment.setCurrentContainer(previous);
    closed = true;
    OPEN.decrementAndGet();
  }

  private static Object proxy(BiFunction<Method, Object[], Object> handler, Class<?>... types) {
    Object identity = new Object();
    return Proxy.newProxyInstance(types[0].getClassLoader(), types, (self, method, arguments) -> {
      if (method.getDeclaringClass() != Object.class) {
        return handler.apply(method, arguments == null ? new Object[0] : arguments);
      }
      return method.getName().equals("equals") ? self == arguments[0] : method.invoke(identity);
    });
  }

  /** Answers a call of the container. */
  @Override
  @SuppressWarnings("unchecked") // Every capture is this BiFunction.
  public Object apply(Method getter, Object[] names) {
    if (names.length == 0) {
      throw new UnsupportedOperationException("A capture does not support " + getter.getName() + ".");
    }
    if (getter.getName().equals("apply")) {
      return ownerOf(names[0]);
    }
    Object owner = previous instanceof Function ? ownerOf(names[0]) : null;
    if (owner != null && owner != this) {
      return ((BiFunction<Method, Object[], Object>) owner).apply(getter, names);
    }
    MetricName name = (MetricName) names[0];
    return proxy((method, arguments) -> {
      if (method.getName().equals("getName")) {
        return name;
      }
      record(getter.getName(), name, method.getName(), arguments);
      return null;
    }, getter.getReturnType());
  }

  private synchronized void record(String getter, MetricName name, String method, Object[] arguments) {
    last = null;
    switch (getter) {
      case "getCounter":
        long amount = arguments.length == 0 ? 1 : (Long) arguments[0];
        long[] sum = series(Series.COUNTER, name.getNamespace(), name.getName(), 0).numbers;
        sum[0] = method.equals("dec") ? Math.subtractExact(sum[0], amount) : Math.addExact(sum[0], amount);
        break;
      case "getDistribution":
        addSamples(name, Arrays.stream(arguments).mapToLong(number -> (Long) number).toArray());
        break;
      case "getGauge":
        series(Series.GAUGE, name.getNamespace(), name.getName()).numbers =
            new long[] {System.currentTimeMillis(), (Long) arguments[0]};
        break;
      case "getStringSet":
        Set<String> members = series(Series.STRING_SET, name.getNamespace(), name.getName()).members;
        strings(arguments[0]).forEach(member -> members.add((String) member));
        break;
      case "getBoundedTrie":
        series(Series.STRING_SET, name.getNamespace(), Series.trieName(name.getName())).addPath(strings(arguments[0]), false);
        break;
      default:
        series(Series.UNREAD, name.getNamespace(), name.getName());
    }
  }

  /** An update is one sample, or the sum, count, minimum and maximum of several. */
  private void addSamples(MetricName name, long[] update) {
    long[] added = update.length == 1 ? new long[] {update[0], 1, update[0], update[0]} : update;
    Series series = series(Series.DISTRIBUTION, name.getNamespace(), name.getName(),
        0, 0, Long.MAX_VALUE, Long.MIN_VALUE);
    long[] old = series.numbers;
    series.numbers = new long[] {
        Math.addExact(old[0], added[1]), Math.addExact(old[1], added[0]), Math.min(old[2], added[2]), Math.max(old[3], added[3])};
  }

  private static Iterable<?> strings(Object argument) {
    if (argument instanceof String[]) {
      return Arrays.asList((String[]) argument);
    }
    return argument instanceof String ? Collections.singleton(argument) : (Iterable<?>) argument;
  }

  private Series series(String type, String namespace, String name, long... empty) {
    return cells.computeIfAbsent(Arrays.asList(type, namespace, name), unused -> {
      Series series = new Series(type, "(test)", namespace, name, true);
      series.numbers = empty;
      return series;
    });
  }
}
