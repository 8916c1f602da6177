package org.dl4jpc.examples.cli;

import picocli.CommandLine.Option;

/** The options of every command. */
final class BackendOptions {
  @Option(
      names = "--cuda",
      description = "Run on an NVIDIA GPU with CUDA 11, on Linux or Windows. Never tried on one.")
  boolean cuda;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  /** Refuses a backend other than the one asked for. */
  void check() {
    if (cuda) {
      CudaCheck.requireGpu();
    }
  }
}
