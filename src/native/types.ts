/** What `crates/node` exports, as its build declares it. A method that takes a `ticket` answers through the port. */

export type * from '../../native/generated.js'

export type Binding = typeof import('../../native/generated.js')
