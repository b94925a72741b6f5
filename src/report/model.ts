/** What a report holds. Charts and the picture cross to the browser as JSON, so they are plain data. */

/** One line, on a scale of its own, so that no line hides another. */
export interface Chart {
  title: string
  /** What a value is called. */
  label: string
  /** One for each place on the axis; `null` where the value is unknown or infinite. */
  values: (number | null)[]
  /** Whether the values are dates, in seconds since 1970. */
  hasDates?: boolean
}

/** The axis that all charts share. */
export interface Axis {
  label: string
  /** Whether the places are dates, in seconds since 1970. */
  hasDates: boolean
  /** Strictly rising. */
  places: number[]
}

export interface Row {
  cells: string[]
  /** The color that it has in the picture. */
  color?: string
  /** The length of its bar, from 0 to 1. */
  bar?: number
}

/** A table of the last snapshot. */
export interface Table {
  title: string
  heads: string[]
  /** Whether the second column holds numbers. */
  isNumeric: boolean
  rows: Row[]
}

export interface Section {
  title: string
  remarks: string[]
  tables: Table[]
  charts: Chart[]
}

/** A vertex in the picture. */
export interface Dot {
  id: string
  x: number
  y: number
  radius: number
  color: string
  /** What each algorithm says of it. */
  values: string[]
  /** Whether it has a label before anyone points at it. */
  isNamed: boolean
  isOnPath: boolean
}

/** All the edges between two vertices, which are given by their places among the dots. */
export interface Link {
  from: number
  to: number
  /** Whether the edges go only from `from` to `to`, go both ways, or have no direction. */
  direction: 'forward' | 'both' | 'none'
  isOnPath: boolean
}

/** The label of a group that has a color. It names one member, which is given by its place among the dots. */
export interface GroupLabel {
  dot: number
  /** How many other members the group has, drawn or not. */
  others: number
}

/** Dots and links come in falling order of importance. */
export interface Picture {
  width: number
  height: number
  dots: Dot[]
  links: Link[]
  groupLabels: GroupLabel[]
  /** Sentences on what is drawn, and what is left out. */
  remarks: string[]
  /** The groups that have a color, and the algorithm that they are of. */
  legend?: { algorithm: string; noun: string; colors: [group: string, color: string][] }
}

/** How a run came about, and what it said on the way. */
export interface Run {
  input: string
  facts: [name: string, text: string][]
  warnings: string[]
  notices: string[]
}

export interface Report {
  run: Run
  /** Sentences on where the run ended, and on what the charts leave out. */
  remarks: string[]
  /** Or a sentence on why there is none. */
  picture: Picture | string
  axis: Axis
  sections: Section[]
}
