/** What the caller sends each worker beside the graph's options: its algorithms, with the code of any author's. */

import { deserialize, serialize } from 'node:v8'

import type { NamedRecipes, Recipe } from '../algorithms/algorithm.js'
import { tellAuthorsError } from '../authoring/stacks.js'
import { failure, messageOf, withAuthorsStack } from '../base/errors.js'

interface Job {
  names: string[]
  specs: object[]
  /** The `code` of each is its bundle. */
  modules: Recipe['module'][]
}

export async function packJob({ names, recipes }: NamedRecipes, specs: object[]): Promise<Buffer> {
  const modules: Job['modules'] = []
  for (const [index, { module }] of recipes.entries()) {
    if (!module) continue
    try {
      const { bundleForWorkers } = await import('../authoring/compile.js')
      const code = module.url.startsWith('file:') ? await bundleForWorkers(module.url) : undefined
      modules[index] = { ...module, code }
    } catch (error) {
      const context = `algorithm "${names[index]}" cannot be bundled for the cluster from ${module.url}`
      throw withAuthorsStack('ALGORITHM_FAILED', tellAuthorsError(context, error))
    }
  }
  try {
    return serialize({ names, specs, modules } satisfies Job)
  } catch (error) {
    throw failure('INVALID_OPTION', `parameters are sent to each worker, so give plain data: ${messageOf(error)}`)
  }
}

export async function unpackJob(bytes: Buffer): Promise<NamedRecipes & { specs: object[] }> {
  const { names, specs, modules } = deserialize(bytes) as Job
  const recipes = specs.map(async (spec, index): Promise<Recipe> => {
    const module = modules[index]
    const code = module?.code && (await import('../authoring/compile.js')).importableBundle(module.code)
    return { spec: () => spec, module: module && { ...module, code } }
  })
  return { names, specs, recipes: await Promise.all(recipes) }
}
