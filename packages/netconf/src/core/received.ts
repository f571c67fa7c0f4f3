/** What a client receives. A tree is built only when it is asked for, so a large reply costs little more than its text. */
import { NOTIFICATION } from '../names.ts';
import type { RpcErrorFields } from '../rpc-error.ts';
import type { XmlElement } from '../xml/element.ts';
import { XmlReader } from '../xml/reader.ts';

class Received {
  /** The whole message, as it was sent. */
  readonly xml: string;
  readonly #maxNodes: number;
  #root: XmlElement | undefined;

  constructor(xml: string, maxNodes: number) {
    this.xml = xml;
    this.#maxNodes = maxNodes;
  }

  /** The whole message, as a tree. It throws LIMIT_EXCEEDED if that would be too large to hold. */
  get root(): XmlElement {
    if (this.#root) return this.#root;
    const reader = new XmlReader({ maxNodes: this.#maxNodes });
    reader.write(this.xml);
    return (this.#root = reader.end());
  }
}

/** An `<rpc-reply>` without errors (RFC 6241 §4.2). */
export class Reply extends Received {
  /** Each `<rpc-error>` whose severity is only 'warning'. */
  readonly warnings: readonly RpcErrorFields[];

  constructor(xml: string, maxNodes: number, warnings: readonly RpcErrorFields[]) {
    super(xml, maxNodes);
    this.warnings = warnings;
  }

  /** `<data>`, as get and get-config return it. */
  get data(): XmlElement | undefined {
    return this.root.find('data');
  }
}

/** RFC 5277 §2.2.1 */
export class Notification extends Received {
  /** An invalid date if the server sent none that can be read. */
  get eventTime(): Date {
    return new Date(this.root.find('eventTime')?.text.trim() ?? NaN);
  }

  /** The element that says what happened. */
  get event(): XmlElement | undefined {
    return this.root.children.find(
      (child) => !child.is('eventTime', NOTIFICATION) && !child.is('eventTime', this.root.namespace),
    );
  }
}
