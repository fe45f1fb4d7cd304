/** Counts open connections, in all and by address. */
export class Tally {
  readonly #byAddress = new Map<string, number>();
  #total = 0;

  /** How many are open. */
  get total(): number {
    return this.#total;
  }

  /** How many are open from `address`. */
  from(address: string): number {
    return this.#byAddress.get(address) ?? 0;
  }

  /** Counts a connection until its socket closes. */
  add(address: string, socket: { once(event: "close", listener: () => void): unknown }): void {
    this.#change(address, 1);
    socket.once("close", () => this.#change(address, -1));
  }

  #change(address: string, by: number): void {
    const count = this.from(address) + by;
    if (count === 0) this.#byAddress.delete(address);
    else this.#byAddress.set(address, count);
    this.#total += by;
  }
}
