import { type Deferred, deferred } from "../../waiting.ts";
import type { Answer, Question } from "../report.ts";

/** Chromium ends a held navigation after five minutes, so an unanswered question is dismissed before. */
export const ANSWER_WAIT = 240_000;
/** A page that the user opens asks again soon; what that page loads goes by the last answer. */
const PAGE_MEMORY = 3_000;
const RESOURCE_MEMORY = 30 * 60_000;

/** The key of the one question that a locked vault asks. */
export const UNLOCK = "unlock";

type Asked<Each = Question> = Each extends Question ? Omit<Each, "id" | "waiting"> : never;
type Response = Answer | { kind: "unlocked" };

interface Open {
  question: Question;
  answer: Deferred<Response>;
  timer: ReturnType<typeof setTimeout>;
}

/** The questions that requests wait on. Requests that would ask the same thing share one. */
export class Questions {
  readonly #open = new Map<string, Open>();
  readonly #recent = new Map<string, { answer: Response; at: number }>();
  readonly #onChange: () => void;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  list(): Question[] {
    return [...this.#open.values()].map(({ question }) => question);
  }

  /** `key` names the question; `page` says that the user is opening a page. */
  ask(key: string, asked: Asked, page: boolean): Promise<Response> {
    const recent = this.#recent.get(key);
    if (recent && Date.now() - recent.at < (page ? PAGE_MEMORY : RESOURCE_MEMORY)) {
      return Promise.resolve(recent.answer);
    }
    const open = this.#open.get(key) ?? {
      question: { ...asked, id: crypto.randomUUID(), waiting: 0 },
      answer: deferred<Response>(),
      timer: setTimeout(() => this.#close(key, { kind: "dismiss" }), ANSWER_WAIT),
    };
    open.question.waiting++;
    this.#open.set(key, open);
    this.#onChange();
    return open.answer.promise;
  }

  answer(id: string, answer: Answer): void {
    for (const [key, { question }] of this.#open) {
      if (question.id === id && [question.kind, "dismiss"].includes(answer.kind))
        this.#close(key, asOffered(answer, question));
    }
  }

  dismissAll(): void {
    for (const key of this.#open.keys()) this.#close(key, { kind: "dismiss" });
  }

  /** Locking voids the questions about accounts and their answers; unlocking answers its own. */
  lockChanged(unlocked: boolean): void {
    for (const [key, { question }] of this.#open) {
      if ((question.kind === "unlock") === unlocked)
        this.#close(key, { kind: unlocked ? "unlocked" : "dismiss" });
    }
    if (unlocked) this.#recent.delete(UNLOCK);
    else for (const key of this.#recent.keys()) if (key !== UNLOCK) this.#recent.delete(key);
  }

  #close(key: string, answer: Response): void {
    const open = this.#open.get(key);
    if (!open) return;
    clearTimeout(open.timer);
    this.#open.delete(key);
    // "Always" is kept in the account. "Once" must outlast the replay that the same form may need.
    if (answer.kind !== "allow" || answer.once) this.#recent.set(key, { answer, at: Date.now() });
    open.answer.resolve(answer);
    this.#onChange();
  }
}

/** "Always" counts as once where only that is offered, and "once" as no where it is not. */
function asOffered(answer: Answer, question: Question): Answer {
  if (answer.kind !== "allow" || question.kind !== "allow") return answer;
  if (!answer.once && question.spans.includes("always")) return answer;
  return question.spans.includes("once") ? { kind: "allow", once: true } : { kind: "dismiss" };
}
