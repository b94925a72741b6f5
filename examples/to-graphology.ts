// Takes the live graph into graphology, for an algorithm that edgetide does not have.
//   npx tsx examples/to-graphology.ts EDGES
import { Graph } from 'edgetide'
import { MultiDirectedGraph } from 'graphology'
import { stronglyConnectedComponents } from 'graphology-components'

const graph = await Graph.open({ window: '100000events' })
await graph.load(process.argv[2])

const copy = new MultiDirectedGraph()
for await (const { src, dst, weight } of graph.edges()) {
  copy.mergeNode(src)
  copy.mergeNode(dst)
  copy.addEdge(src, dst, { weight })
}
await graph.close()
console.log(`${stronglyConnectedComponents(copy).length} strongly connected components among ${copy.order} vertices`)
