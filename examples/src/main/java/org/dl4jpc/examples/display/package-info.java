/** Progress bars, tables, charts and pictures, for the examples to show their results with. */
@NullMarked
package org.dl4jpc.examples.display;

import org.jspecify.annotations.NullMarked;
