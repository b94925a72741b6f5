/** What a report holds. Charts cross to the browser as JSON, so they are plain data. */

export interface Line {
  label: string
  /** One for each place on the axis; `null` where the value is unknown or infinite. */
  values: (number | null)[]
}

export interface Chart {
  title: string
  lines: Line[]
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

export interface Table {
  heads: [string, string]
  isNumeric: boolean
  rows: [string, string][]
}

export interface Section {
  title: string
  charts: Chart[]
  /** The leading values of the last snapshot. */
  table?: Table
}

export interface Report {
  title: string
  /** Sentences on where the run ended, and on what the charts leave out. */
  remarks: string[]
  axis: Axis
  sections: Section[]
}
