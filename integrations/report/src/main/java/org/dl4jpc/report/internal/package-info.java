/** Pages, charts and tables, and the files that they go to. */
@NullMarked
package org.dl4jpc.report.internal;

import org.jspecify.annotations.NullMarked;
