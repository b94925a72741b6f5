/** A schema as a caller declares it, and the names and values that TypeScript infers from one. */

/** What the values of a property are. A `number` is finite. */
export type Kind = 'number' | 'text' | 'boolean'

/** What a graph reads of its events beside their ends, weights, times and lifetimes. */
export interface Schema {
  /** The names that an edge's `type` may have, or `true` for any. An edge may have none. */
  readonly types?: readonly string[] | boolean
  /** Whether an edge may have a `key`. An add or set with the key of a live edge replaces that edge. */
  readonly keys?: boolean
  /** Up to 32 values of an edge, by the names that they have in events. */
  readonly properties?: { readonly [name: string]: Kind }
  /** Up to 32 marks of a vertex. One with a `prefix` belongs to every id that starts so; events give the others. */
  readonly labels?: { readonly [name: string]: { readonly prefix?: string } }
}

type Part<S, Name extends keyof Schema> = Name extends keyof S ? NonNullable<S[Name]> : never
type Named<S, Name extends 'properties' | 'labels'> = [Part<S, Name>] extends [never] ? {} : Part<S, Name>
type Listed<Types> = Types extends readonly (infer Name extends string)[] ? Name : Types extends true ? string : never
type ValueOf<K> = K extends 'number' ? number : K extends 'text' ? string : boolean

/** Nothing, if `Value` is `never`. */
export type Optional<Name extends string, Value> = [Value] extends [never] ? {} : { [_ in Name]?: Value }

/** Where no schema was given, a checkpoint may have brought one, so any name may be asked for. */
export type OrAny<S> = [keyof S] extends [never] ? Schema : S

/** It has no member. It makes the compiler compare a type by its members, and not by whether its schemas are equal. */
export type ByMembers<S> = { [_ in keyof S as never]: never }

export type TypeOf<S> = Listed<Part<S, 'types'>>

/** `Key` if edges have keys, and otherwise `never`. */
export type KeyOf<S, Key> = true extends Part<S, 'keys'> ? Key : never

export type LabelOf<S> = keyof Named<S, 'labels'> & string

/** The labels that events give and take. */
export type GivenLabelOf<S> = {
  [Name in LabelOf<S>]: Named<S, 'labels'>[Name] extends { prefix: string } ? never : Name
}[LabelOf<S>]

/** Each property's value. If their names are not known, neither are their values. */
export type PropertiesOf<S> = {
  -readonly [Name in keyof Named<S, 'properties'>]: string extends Name
    ? unknown
    : ValueOf<Named<S, 'properties'>[Name]>
}

export type NumberPropertyOf<S> = {
  [Name in keyof PropertiesOf<S>]: number extends PropertiesOf<S>[Name] ? Name & string : never
}[keyof PropertiesOf<S>]
