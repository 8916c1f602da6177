/** The learning suite: small ordinary models on generated problems, for comparing trainers. */
@NullMarked
package org.dl4jpc.examples.reproduce.suite;

import org.jspecify.annotations.NullMarked;
