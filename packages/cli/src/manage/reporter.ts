import { write } from '../output.ts';
import { asJson, asText, type Event, type Line } from './events.ts';

interface Style {
  readonly json: boolean;
  /** Where devices' coming and going is shown as text. */
  readonly presence: 'result' | 'note' | 'nowhere';
}

/** Prints events, and knows when there is nowhere left to print. */
export class Reporter {
  readonly #style: Style;
  readonly #broken = new AbortController();

  constructor(style: Style) {
    this.#style = style;
  }

  /** Aborts when standard output fails. */
  get broken(): AbortSignal {
    return this.#broken.signal;
  }

  get writeError(): Error | undefined {
    return this.broken.reason as Error | undefined;
  }

  /** Resolves when the system has taken the lines, so that a slow reader slows the device that has much to say. */
  async tell(...events: Event[]): Promise<void> {
    const { json, presence } = this.#style;
    const lines: Line[] = json
      ? events.map((event) => ({ kind: 'result', text: asJson(event) }))
      : events.flatMap(asText);
    const [results = '', notes = ''] = ['result', 'note'].map((wanted) =>
      lines
        .filter(({ kind }) => (kind === 'presence' ? presence : kind) === wanted)
        .map(({ text }) => `${text}\n`)
        .join(''),
    );
    const [, error] = await Promise.all([
      notes && write(process.stderr, notes),
      results && write(process.stdout, results),
    ]);
    if (error) this.#broken.abort(error);
  }
}
