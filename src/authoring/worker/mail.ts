/** Mail as an author sees it, and as numbers in a row. */

import { show } from '../../base/errors.js'

export type Mail = number | Record<string, number>

function refuse(name: string, value: unknown): never {
  throw new Error(`${name} is ${show(value)}; it must be a number that is not NaN`)
}

export class MailCodec {
  readonly width: number
  readonly #keys: string[] | undefined

  constructor(shape: Record<string, number> | undefined) {
    this.#keys = shape && Object.keys(shape)
    this.width = this.#keys?.length ?? 1
  }

  write(mail: Mail, numbers: Float64Array, at: number): void {
    const keys = this.#keys
    if (keys === undefined) {
      numbers[at] = typeof mail === 'number' && !Number.isNaN(mail) ? mail : refuse('the mail', mail)
      return
    }
    for (let index = 0; index < keys.length; index++) {
      const field = (mail as Record<string, number> | undefined)?.[keys[index]]
      numbers[at + index] =
        typeof field === 'number' && !Number.isNaN(field) ? field : refuse(`the mail's ${keys[index]}`, field)
    }
  }

  read(numbers: Float64Array, at: number): Mail {
    const keys = this.#keys
    if (keys === undefined) return numbers[at]
    const mail: Record<string, number> = {}
    for (let index = 0; index < keys.length; index++) mail[keys[index]] = numbers[at + index]
    return mail
  }
}
