/**
 * Either model type, read once as value nodes and the predictions between them.
 *
 * <p>{@link org.dl4jpc.optim.internal.graph.ModelReader} lists a model's parts, and a {@link
 * org.dl4jpc.optim.internal.graph.Circuit} runs them: predictions forward, errors back.
 */
@NullMarked
package org.dl4jpc.optim.internal.graph;

import org.jspecify.annotations.NullMarked;
