/** A stream of numbers that its seed fixes. */
export class Random {
  #state;

  /** Each name gives the same seed another stream. */
  constructor(seed, name = '') {
    this.#state = Math.imul(seed, 0x2c1b3c6d);
    for (const letter of name) this.#state = Math.imul(this.#state ^ letter.charCodeAt(0), 0x01000193);
  }

  /** In [0, 1). */
  next() {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  /** Both ends included. */
  between(low, high) {
    return low + Math.floor(this.next() * (high - low + 1));
  }

  chance(probability) {
    return this.next() < probability;
  }

  pick(items) {
    return items[this.between(0, items.length - 1)];
  }

  hex(digits) {
    let text = '';
    while (text.length < digits) text += this.between(0x10000, 0x1ffff).toString(16).slice(1);
    return text.slice(0, digits);
  }
}
