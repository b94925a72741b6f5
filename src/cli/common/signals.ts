/** SIGINT and SIGTERM: the first asks a command to wind up, and a second ends the process at once. */

import { clearStatus } from './terminal.js'

const STATUS = { SIGINT: 130, SIGTERM: 143 }

export class Interruption {
  /** The exit status that the first signal calls for, once there has been one. */
  status: number | undefined
  /** What the first signal does. While there is nothing to wind up, it too ends the process. */
  windUp: (() => void) | undefined

  constructor() {
    for (const [signal, status] of Object.entries(STATUS)) process.on(signal, () => this.#hear(status))
  }

  #hear(status: number): void {
    if (this.status !== undefined || !this.windUp) {
      clearStatus()
      process.exit(status)
    }
    this.status = status
    this.windUp()
  }
}
