/** The part of the DOM that the page's scripts use. Its own types are global, and would hide mistakes in Node.js code. */

export interface Box {
  x: number
  y: number
  width: number
  height: number
}

export interface Circle {
  x: number
  y: number
  radius: number
}

export interface PointerEvent {
  clientX: number
  clientY: number
  pointerType: string
}

export interface Element {
  readonly clientWidth: number
  readonly classList: { toggle(name: string, isOn: boolean): void; contains(name: string): boolean }
  readonly style: Record<string, string>
  textContent: string
  hidden: boolean
  /** Of an input. */
  value: string
  append(...children: Element[]): void
  replaceChildren(...children: Element[]): void
  setAttribute(name: string, value: string | number): void
  getBoundingClientRect(): Box
  addEventListener(type: string, listener: (event: PointerEvent) => void): void
}

export interface Document {
  querySelectorAll(selector: string): Iterable<Element>
  createElement(tag: string): Element
  createElementNS(namespace: string, tag: string): Element
}

export type Observer = new (callback: () => void) => { observe(element: Element): void }
