/** Gives an object a property whose name a user chose. */

/** A plain assignment would not do for the key `__proto__`, where it sets the prototype. */
export function define(object: Record<string, unknown>, key: string, value: unknown): void {
  if (key !== '__proto__') object[key] = value
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true })
}
