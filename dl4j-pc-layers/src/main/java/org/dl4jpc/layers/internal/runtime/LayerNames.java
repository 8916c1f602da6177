package org.dl4jpc.layers.internal.runtime;

import org.deeplearning4j.nn.conf.layers.Layer;

/** Names a layer in a message. */
public final class LayerNames {
  private LayerNames() {}

  public static String label(Layer conf) {
    return conf.getClass().getSimpleName() + " \"" + conf.getLayerName() + "\"";
  }
}
