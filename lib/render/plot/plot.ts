/** Is in every plot's file, so that an earlier run's can be told from a user's own. */
export const PLOT_MARK = '<!-- Drawn by flowtree. -->';
/** More series than this cannot be told apart in grey. */
export const MAX_SERIES = 6;

export interface Plot {
  caption: string;
  x: Axis;
  y: Axis;
  /** The legend's heading. */
  legend?: string;
  points: Point[];
  /** Of the area within the axes, in pixels. */
  width?: number;
  height?: number;
}

interface Axis {
  /** With the unit. */
  label: string;
  isLogarithmic?: boolean;
}

export interface Point {
  series: string;
  x: number | string;
  mean: number;
  min: number;
  max: number;
}

/** The plots of a report. `omitted` more were past the limit. */
export interface Drawings {
  /** `file` is relative to the report. */
  plots: { file: string; caption: string; svg: string }[];
  omitted: number;
}
