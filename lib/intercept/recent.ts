/** A map that forgets its oldest entries, for facts about requests whose end may never be reported. */
export class Recent<Value> extends Map<string, Value> {
  static readonly LIMIT = 2_000;

  override set(key: string, value: Value): this {
    super.set(key, value);
    if (this.size > Recent.LIMIT) this.delete(this.keys().next().value ?? key);
    return this;
  }
}
