package org.dl4jpc.examples.reproduce.lab;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration.ListBuilder;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.data.Text;
import org.dl4jpc.examples.display.OutputFolder;
import org.dl4jpc.examples.display.Table;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.dl4jpc.report.internal.Grid;
import org.nd4j.linalg.schedule.ISchedule;
import org.nd4j.linalg.schedule.MapSchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/** Gives an experiment its data, and collects its figures and pictures. */
public final class Lab {
  public static final PcOptimizer WAVE =
      PcOptimizer.builder().rule(Rule.STRICT).solver(Solver.WAVE).build();

  /** It gives backprop's gradient, in a fraction of stock DL4J's time. */
  public static final PcOptimizer TWIN = PcOptimizer.defaults();

  private final Supplier<ImageData> data;
  private final Supplier<Text> text;
  private final Optional<Integer> epochs;
  private final OutputFolder folder;
  private final Table figures = new Table("Figure", "Measured", "Published or exact");
  private final Map<String, Double> values = new LinkedHashMap<>();

  /**
   * Opens a lab.
   *
   * @param data called only by an experiment that needs images
   * @param text likewise
   * @param epochs replaces the experiment's own length of training
   * @param folder where pictures go
   */
  public Lab(Supplier<ImageData> data, Supplier<Text> text, Optional<Integer> epochs, Path folder) {
    this.data = data;
    this.text = text;
    this.epochs = epochs;
    this.folder = new OutputFolder(folder);
  }

  /** The figures so far, beside the published ones. */
  public Table figures() {
    return figures;
  }

  /** The measured figures, by name. */
  public Map<String, Double> values() {
    return Collections.unmodifiableMap(values);
  }

  public ImageData data() {
    return data.get();
  }

  public Text text() {
    return text.get();
  }

  public int epochs(int usual) {
    return epochs.orElse(usual);
  }

  public void figure(String name, double value, int decimals, String published) {
    values.put(name, value);
    figures.add(
        name, decimals < 0 ? Grid.significant(value) : Grid.rounded(value, decimals), published);
  }

  public void figure(String name, double value, int decimals) {
    figure(name, value, decimals, "");
  }

  public void save(String name, byte[] png) throws IOException {
    folder.setAside(List.of(name + ".png"));
    System.out.println("Wrote " + Files.write(folder.file(name + ".png"), png));
  }

  /** A learning rate that rises for a tenth of the iterations, and then falls to zero. */
  public static ISchedule warmUpThenCosine(double peak, int iterations) {
    MapSchedule.Builder schedule = new MapSchedule.Builder(ScheduleType.ITERATION);
    for (int i = 0; i < iterations; i += 10) {
      double done = (i + 1.0) / iterations;
      schedule.add(
          i, peak * (done < 0.1 ? 10 * done : (1 + Math.cos(Math.PI * (done - 0.1) / 0.9)) / 2));
    }
    return schedule.build();
  }

  public static double[] accuracies(List<Training.Epoch> history) {
    return history.stream().mapToDouble(Training.Epoch::accuracy).toArray();
  }

  public static double[] errors(List<Training.Epoch> history) {
    return history.stream().mapToDouble(epoch -> 100 - epoch.accuracy()).toArray();
  }

  public static double lastAccuracy(List<Training.Epoch> history) {
    return history.get(history.size() - 1).accuracy();
  }

  public static MultiLayerNetwork initialised(ListBuilder layers, int inputs) {
    return initialised(layers, InputType.feedForward(inputs));
  }

  public static MultiLayerNetwork initialised(ListBuilder layers, InputType input) {
    MultiLayerNetwork network = new MultiLayerNetwork(layers.setInputType(input).build());
    network.init();
    return network;
  }

  public static ComputationGraph initialised(GraphBuilder graph) {
    ComputationGraph network = new ComputationGraph(graph.build());
    network.init();
    return network;
  }

  public static PcOptimizer.Builder strict(double rate, int steps) {
    return PcOptimizer.builder().rule(Rule.STRICT).inferenceRate(rate).steps(steps);
  }
}
