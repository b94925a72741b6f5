/** What the author of an algorithm writes against. */

/** The value of an edge's property. */
export type Property = number | string | boolean

/** What the graph's schema declares of an edge. Each is read from the graph when it is asked for. */
export interface EdgeAttributes {
  /** Its type, if it has one. */
  readonly type: string | undefined
  /** Its key, if it has one. */
  readonly key: string | undefined
  /** One of its properties, if it has it. It throws for a name that the schema lacks. `Value` is not checked. */
  property<Value extends Property = Property>(name: string): Value | undefined
}

/** A vertex's labels. They are read from the graph when they are asked for. */
export interface VertexLabels {
  /** All that it has, in the schema's order. */
  readonly labels: string[]
  /** Whether it has this one. It throws for a name that the schema lacks. */
  hasLabel(name: string): boolean
}

/** The argument of {@link definePathAlgorithm}. The caller must give `Params`, and may give `Defaults`. */
export interface PathDefinition<Params, Defaults = {}> {
  /** `import.meta.url`. Each graph thread imports this module, and takes its default export. */
  url: string
  /** Whether the smallest or the largest value wins. */
  best: 'min' | 'max'
  /** Defaults for parameters. Their types also tell the command line how to read `--param`. */
  params?: Defaults
  /** The value that a vertex has with no path, if any. It is asked for again when its labels change. */
  start: (id: string, params: Params & NoInfer<Defaults>, vertex: VertexLabels) => number | undefined
  /**
   * The value after following an edge, or `undefined` if the edge is closed. It must be no better than `value`, and a
   * better `value` must never give a worse result. `time` is NaN for an edge that came before any time.
   */
  extend: (
    value: number,
    weight: number,
    time: number,
    params: Params & NoInfer<Defaults>,
    edge: EdgeAttributes,
  ) => number | undefined
}

declare const NEIGHBOR: unique symbol

/**
 * A handle on a vertex: something to send to, to compare, or to use as a key. It holds until the last edge that joins
 * the two vertices has been reported removed. Its number differs between runs, so no result may depend on it.
 */
export type Neighbor = number & { readonly [NEIGHBOR]: true }

/** The handle of no vertex; mail to it is dropped. A field of the state or mail that starts from it holds a handle. */
export const NOBODY = 0xffff_ffff as Neighbor

/** An edge as one of its ends sees it. One that is kept tells its attributes only until it has been reported removed. */
export interface Edge extends EdgeAttributes {
  /** The vertex at the other end. */
  readonly neighbor: Neighbor
  /** 1 for an edge that was given none. */
  readonly weight: number
  /** NaN for an edge that came before any time. */
  readonly time: number
  /** Whether the edge is seen from its destination. In an undirected graph no edge is. */
  readonly incoming: boolean
}

/** A vertex, for reading. The object is reused, and stands for this vertex only during the callback. */
export interface VertexView<State = {}, Params = {}, Total extends string = never> extends VertexLabels {
  /** Its id, as text. */
  readonly id: string
  /** Its place in birth order: unique, and the same for any thread count. */
  readonly birth: number
  /** Its own handle. */
  readonly self: Neighbor
  /** Its fields, as the algorithm's `state` declares them. */
  readonly state: State
  /** The parameters that the algorithm was given. */
  readonly params: Readonly<Params>
  /** The totals as of the last time that all was quiet. */
  readonly totals: Readonly<Record<Total, number>>
  /** Whether the graph's edges have no direction. */
  readonly undirected: boolean
  /** How many `outEdges` it has. */
  readonly outDegree: number
  /** The edges that leave it, oldest first. In an undirected graph, all of its edges, with a self-loop once. */
  readonly outEdges: Iterable<Edge>
}

/** A vertex that can send. */
export interface Vertex<State = {}, Mail = number, Params = {}, Total extends string = never> extends VertexView<
  State,
  Params,
  Total
> {
  /** Sends to one vertex. Mail to a vertex that has left is dropped. */
  send(to: Neighbor, mail: Mail): void
  /** Sends along each of `outEdges`. It is much faster than a loop. */
  sendOut(mail: Mail): void
  /** Asks for another call of `update`. In `quiet`, it also asks for another round. */
  wake(): void
}

/** What `inEdges: true` adds to a vertex. In an undirected graph these are the same edges as its out-edges. */
export interface InEdges {
  /** How many `inEdges` it has. */
  readonly inDegree: number
  /** The edges that reach it, oldest first. */
  readonly inEdges: Iterable<Edge>
}

/** What `inEdges: true` adds to a vertex that can send. */
export interface SendsIn<Mail> {
  /** Sends back along each of `inEdges`. */
  sendIn(mail: Mail): void
}

/** A field of the state: a number or a boolean to start from, or a function that makes anything else. */
export type Fields = Record<string, number | boolean | (() => unknown)>

type Held<Field> = Field extends () => infer Made
  ? Made
  : Field extends Neighbor
    ? Neighbor
    : Field extends boolean
      ? boolean
      : number

/** The state that some fields describe. */
export type StateOf<F> = { -readonly [Key in keyof F]: Held<F[Key]> }

/** One piece of mail: a number, or the record of numbers that `mail` describes. */
export type MailOf<Shape> = Shape extends object ? { readonly [Key in keyof Shape]: Held<Shape[Key]> } : number

// A callback that is declared elsewhere, with a type of its own, must not sway what the definition says.
type Reader<F, Params, Total extends string, In> = NoInfer<
  VertexView<StateOf<F>, Params, Total> & (In extends true ? InEdges : unknown)
>

type Actor<F, Shape, Params, Total extends string, In> = NoInfer<
  Vertex<StateOf<F>, MailOf<Shape>, Params, Total> & (In extends true ? InEdges & SendsIn<MailOf<Shape>> : unknown)
>

/**
 * The argument of {@link defineAlgorithm}. Its type arguments are inferred; `Key` is the keys that it has.
 *
 * Callbacks run only while the graph stands still, and see it as it is after all changes. Each time it has changed
 * they run in this order: `edgeRemoved`, `vertexAdded`, `edgeAdded`; `receive` and `update` until all is quiet; rounds of
 * `quiet`; `value`. An edge that came and went in between is not reported. An update is a removal and an addition.
 */
export interface AlgorithmDefinition<F, Shape, Params, Total extends string, In, Kind, Key> {
  /** `import.meta.url`. Each graph thread imports this module, and takes its default export. */
  url: string
  /** The parameters, with their defaults. */
  params?: Params
  /** Each vertex's fields. Numbers and booleans live in typed arrays; a function is called for each new vertex. */
  state?: F
  /** The fields of a piece of mail, as in `{ distance: 0, via: NOBODY }`. Without this, mail is one number. */
  mail?: Shape
  /**
   * How pieces of mail for one vertex may be made one on the way. A function must not care for their order.
   * Without this, each piece is delivered by itself, with its sender.
   */
  merge?:
    | (NoInfer<Shape> extends object ? never : 'sum' | 'min' | 'max')
    | ((a: MailOf<Shape>, b: MailOf<Shape>) => MailOf<NoInfer<Shape>>)
  /** Whether a vertex also sees the edges that reach it, in `inEdges` and in the two edge callbacks. */
  inEdges?: In
  /** Sums over all vertices, made each time all is quiet. They are also the result's `summary`. */
  totals?: Record<Total, (vertex: Reader<F, Params, never, In>) => number>
  /** Which values `top()` puts first; `'max'` by default. */
  best?: 'min' | 'max'
  /** With `'vertex'`, `value` returns the `birth` of some vertex, and results show that vertex's id. */
  valueType?: Kind

  /** A vertex was born, and its state is new. */
  vertexAdded?: (vertex: Actor<F, Shape, Params, Total, In>) => void
  /** An edge came. */
  edgeAdded?: (vertex: Actor<F, Shape, Params, Total, In>, edge: Edge) => void
  /**
   * An edge was deleted or expired. The vertex may have left with it, and this is then its last callback.
   * Mail sent here reaches only vertices that were in the graph before the change, and stayed.
   */
  edgeRemoved?: (vertex: Actor<F, Shape, Params, Total, In>, edge: Edge) => void
  /** Mail came. Merged mail has no sender. */
  receive?: (
    vertex: Actor<F, Shape, Params, Total, In>,
    mail: MailOf<Shape>,
    sender: 'merge' extends Key ? undefined : Neighbor,
  ) => void
  /** Runs after a vertex was born, had its edges or labels change, got mail or woke itself; once for several such causes. */
  update?: (vertex: Actor<F, Shape, Params, Total, In>) => void
  /**
   * Runs for every vertex once no mail is left, with `round` counting from 0 after each change of the graph. No vertex gets
   * a round's mail before its own call of that round. Another round follows if any call sent or woke.
   */
  quiet?: (vertex: Actor<F, Shape, Params, Total, In>, round: number) => void
  /** The vertex's value in the result, if it has one. */
  value: (vertex: Reader<F, Params, Total, In>) => number | undefined
}
