package org.dl4jpc.optim.internal.kernel.cpu.blas;

import java.util.Optional;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import java.util.function.Supplier;
import org.bytedeco.javacpp.Loader;
import org.dl4jpc.optim.internal.kernel.cpu.thread.OpenMp;
import org.nd4j.shade.guava.base.Throwables;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds the fastest matrix product on the class path, and says once which it is. */
public final class Gemms {
  private static final Logger LOG = LoggerFactory.getLogger(Gemm.class);

  /** The system property that, when false, keeps to OpenBLAS. */
  private static final String ONEDNN_PROPERTY = "dl4jpc.oneDnn";

  /**
   * On Windows and macOS oneDNN has an OpenMP of its own, which {@link OpenMp} cannot hold to one
   * thread. For ARM it has no tuned product, and for Apple silicon no natives.
   */
  private static final String ONEDNN_PLATFORM = "linux-x86_64";

  public static final Gemm BEST =
      choose(
          Loader.getPlatform(),
          () -> ServiceLoader.load(Gemm.class, Gemm.class.getClassLoader()).findFirst());

  private Gemms() {}

  public static Gemm choose(String platform, Supplier<Optional<Gemm>> search) {
    if (!platform.equals(ONEDNN_PLATFORM)
        || "false".equalsIgnoreCase(System.getProperty(ONEDNN_PROPERTY))) {
      return new OpenBlas();
    }

    try {
      Optional<Gemm> found = search.get();
      if (found.isPresent()) {
        return found.get();
      }
      LOG.info(
          "The CPU kernels run on OpenBLAS. For faster ones, add org.dl4jpc:dl4j-pc-onednn beside"
              + " dl4j-pc-optim.");
    } catch (ServiceConfigurationError | LinkageError e) {
      LOG.warn(
          "The CPU kernels run on OpenBLAS, since oneDNN did not load: {}. {}, or remove"
              + " dl4j-pc-onednn.",
          String.valueOf(Throwables.getRootCause(e).getMessage()).replaceAll("\\s+", " "),
          remedy(Gemm.class.getClassLoader()));
    }
    return new OpenBlas();
  }

  /** A native library serves only the classes of the loader that loaded it, which is JavaCPP's. */
  static String remedy(ClassLoader ours) {
    return ours == Loader.class.getClassLoader()
        ? "Add its native libraries for this platform"
        : "JavaCPP comes from another class loader. Put the jars of org.bytedeco:dnnl and"
            + " org.bytedeco:opencl beside JavaCPP's";
  }
}
