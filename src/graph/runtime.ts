/**
 * What only an open graph needs. It is imported by the first `Graph.open`, so that importing the package stays cheap, as
 * on each graph thread that loads an author's module.
 */

export { toSnapshot } from '../results/native-snapshot.js'
export { Meter } from '../results/stats.js'
export { Core } from './core.js'
export { Load } from './load.js'
export { match } from './match.js'
export { copyNote } from './note.js'
export { query, watch } from './queries.js'
export * as reads from './reads.js'
export { Subscription } from './subscription.js'
