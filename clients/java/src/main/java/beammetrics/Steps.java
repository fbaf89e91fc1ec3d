package beammetrics;

import java.lang.ref.Reference;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.*;
import java.util.concurrent.Callable;
import java.util.function.*;
import org.apache.beam.sdk.metrics.*;

/** Reaches a step from another thread. Beam has no public way to do so, so this reads private fields. */
final class Steps {
  private Steps() {}

  static <T> Callable<T> bind(Callable<T> task) {
    MetricsContainer origin = MetricsEnvironment.getCurrentContainer();
    if (origin == null) {
      return task;
    }
    // Only a capture's container is a Function, and it has no bundle that could end.
    UnaryOperator<MetricsContainer> inPlaceOf = origin instanceof Function ? hidden -> origin : guarded(origin);
    return () -> {
      MetricsContainer hidden = MetricsEnvironment.getCurrentContainer();
      MetricsEnvironment.setCurrentContainer(inPlaceOf.apply(hidden));
      try {
        return task.call();
      } finally {
        MetricsEnvironment.setCurrentContainer(hidden);
      }
    };
  }

  /** Makes containers that pass updates to this thread's step, and notice those that come after its bundle. */
  private static UnaryOperator<MetricsContainer> guarded(MetricsContainer origin) {
    try {
      MetricsContainer step = stepOf(origin);
      Callable<Boolean> isOpen = opennessOf(origin, step);
      Set<MetricName> pending = DroppedUpdates.PENDING.get();
      return hidden -> guard(step, isOpen, pending, hidden);
    } catch (ReflectiveOperationException error) {
      throw new IllegalStateException("inStep does not know this version of Beam. Generate this file with a newer beam-metrics.", error);
    }
  }

  private static Callable<Boolean> opennessOf(MetricsContainer origin, MetricsContainer step) throws ReflectiveOperationException {
    // In a task inside another, the outer task's guard does the noticing.
    if (origin instanceof Proxy) {
      return () -> true;
    }
    // Flink's classic runner enters a step for each element, and keeps its container for as long as the thread lives.
    if (step == origin && Thread.currentThread().getThreadGroup().getName().equals("Flink Task Threads")) {
      return Thread.currentThread()::isAlive;
    }
    // So does Spark's, for as long as the thread's task.
    if (step == origin && Thread.currentThread().getName().startsWith("Executor task launch worker")) {
      Object task = Class.forName("org.apache.spark.TaskContext").getMethod("get").invoke(null);
      Method isCompleted = task.getClass().getMethod("isCompleted");
      return () -> !(Boolean) isCompleted.invoke(task);
    }
    Object holder = MetricsEnvironment.getMetricsEnvironmentStateForCurrentThread();
    Field current = open(holder.getClass(), "container");
    return () -> unhidden(current.get(holder)) == origin;
  }

  private static MetricsContainer guard(MetricsContainer step, Callable<Boolean> isOpen, Set<MetricName> pending, MetricsContainer hidden) {
    // It supplies the container that it hides. Each spec has classes of its own, which share only the JDK's interfaces.
    final class Guard implements InvocationHandler, Supplier<Object> {
      @Override
      public Object get() {
        return hidden;
      }

      @Override
      public Object invoke(Object self, Method method, Object[] arguments) throws Exception {
        if (arguments != null && arguments[0] instanceof MetricName && !isOpen.call()) {
          Spec.ownersOf(new Series(Series.UNREAD, (MetricName) arguments[0])).forEach(metric -> metric.drops.countLost("closed-bundle", pending));
        }
        return method.invoke(step, arguments);
      }
    }
    return (MetricsContainer) Proxy.newProxyInstance(MetricsContainer.class.getClassLoader(), new Class<?>[] {MetricsContainer.class}, new Guard());
  }

  /** A task may run on a thread that has a step of its own. */
  private static Object unhidden(Object container) {
    Object handler = container instanceof Proxy ? Proxy.getInvocationHandler(container) : null;
    return handler instanceof Supplier ? unhidden(((Supplier<?>) handler).get()) : container;
  }

  /** A portable worker's container passes updates to the step that its thread is in by then, and drops them between steps. */
  private static MetricsContainer stepOf(Object container) throws ReflectiveOperationException {
    if (!container.getClass().getName().endsWith("MetricsContainerForTracker")) {
      return (MetricsContainer) container;
    }
    Object tracker = read(container, "tracker");
    Object state = read(tracker, "currentState");
    return (MetricsContainer) read(state != null ? state : ((List<?>) read(tracker, "executionStates")).get(0), "metricsContainer");
  }

  /** A step of each bundle that a thread of this process is working on. Captures are left out, since tests run side by side. */
  static List<MetricsContainer> inProgress() throws ReflectiveOperationException {
    ThreadGroup group = Thread.currentThread().getThreadGroup();
    while (group.getParent() != null) {
      group = group.getParent();
    }
    Thread[] threads = new Thread[2 * group.activeCount() + 16];
    Object key = open(MetricsEnvironment.class, "CONTAINER_FOR_THREAD").get(null);
    List<MetricsContainer> steps = new ArrayList<>();
    for (Thread thread : Arrays.copyOf(threads, group.enumerate(threads))) {
      Object locals = readInJdk(thread, Thread.class, "threadLocals");
      for (Object entry : locals == null ? new Object[0] : (Object[]) readInJdk(locals, locals.getClass(), "table")) {
        Object holder = entry != null && ((Reference<?>) entry).get() == key ? readInJdk(entry, entry.getClass(), "value") : null;
        Object container = holder == null ? null : unhidden(read(holder, "container"));
        if (container != null && !(container instanceof Function)) {
          steps.add(stepOf(container));
        }
      }
    }
    return steps;
  }

  /** Every runner calls a DoFn's @Setup through this method of Beam's DoFnInvoker. */
  static boolean isInSetup() {
    return Arrays.stream(new Throwable().getStackTrace()).anyMatch(frame -> frame.getMethodName().equals("invokeSetup"));
  }

  private static Field open(Class<?> type, String name) throws ReflectiveOperationException {
    Field field = type.getDeclaredField(name);
    field.setAccessible(true);
    return field;
  }

  private static Object read(Object target, String name) throws ReflectiveOperationException {
    return open(target.getClass(), name).get(target);
  }

  /** Reflection on the JDK's own fields would need a flag on every worker's command line. */
  private static Object readInJdk(Object target, Class<?> type, String name) throws ReflectiveOperationException {
    Class<?> access = Class.forName("sun.misc.Unsafe");
    Object instance = open(access, "theUnsafe").get(null);
    Object offset = access.getMethod("objectFieldOffset", Field.class).invoke(instance, type.getDeclaredField(name));
    return access.getMethod("getObjectVolatile", Object.class, long.class).invoke(instance, target, offset);
  }
}
