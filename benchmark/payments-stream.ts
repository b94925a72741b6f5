/** A synthetic stream for examples/payments.ts. */

import { seeded } from '../dist/testing/stream.js'

/** Memory depends much on this, so `ACCOUNTS` may give another multiple of 200. */
export const ACCOUNTS = Number(process.env.ACCOUNTS ?? 200_000)
const MERCHANTS = 2000
const TERMINALS = 200
/** Accounts mostly pay others in their own circle of this size. */
const CIRCLE = 200

export class Payments {
  readonly #below = seeded(1)
  #transfers = 0

  /** Low numbers are the likeliest. */
  #skewed(bound: number): number {
    return this.#below(1 + this.#below(bound))
  }

  /**
   * Of 10,000 events, 7,800 are transfers, 4 in 10 of them to a merchant; 2,080 are uses of a card or a device; 110 reverse
   * a recent transfer; 8 erase an account; and 2 mark one as bad.
   */
  next(time: number): object {
    const below = this.#below
    const [roll, number] = [below(10_000), below(ACCOUNTS)]
    const account = `acct:${number}`
    if (roll < 7800) {
      const friend = number - (number % CIRCLE) + this.#skewed(CIRCLE)
      const to = roll < 3120 ? `shop:${this.#skewed(MERCHANTS)}` : `acct:${below(5) > 0 ? friend : below(ACCOUNTS)}`
      return {
        kind: 'transfer',
        id: this.#id(this.#transfers++),
        from: account,
        to,
        amount: (1 + below(50_000)) / 100,
        time,
      }
    }
    // One use in ten is of a neighbor's card or device, and one device in twenty is a public terminal.
    const owner = below(10) === 0 ? number ^ (1 + below(7)) : number
    if (roll < 8840) return { kind: 'card', account, card: `card:${owner}`, time }
    const device = below(20) === 0 ? `device:t${below(TERMINALS)}` : `device:${owner}`
    if (roll < 9880) return { kind: 'device', account, device, time }
    if (roll < 9990) return { kind: 'reverse', id: this.#id(Math.max(0, this.#transfers - 1 - below(50_000))) }
    return { kind: roll < 9998 ? 'erase' : 'bad', account }
  }

  #id(transfer: number): string {
    return `tx${`${transfer}`.padStart(14, '0')}`
  }
}
