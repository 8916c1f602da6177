/** What all the experiments use. */
@NullMarked
package org.dl4jpc.examples.reproduce.lab;

import org.jspecify.annotations.NullMarked;
