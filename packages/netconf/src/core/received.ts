/** What a client receives. A tree is built only when it is asked for, so a large reply costs little more than its text. */
import { NOTIFICATION } from '../names.ts';
import type { RpcErrorFields } from '../rpc-error.ts';
import type { XmlElement } from '../xml/element.ts';
import { parseXml } from '../xml/input.ts';

class Received {
  /** The whole message, as it was sent. */
  readonly xml: string;
  #root: XmlElement | undefined;

  constructor(xml: string) {
    this.xml = xml;
  }

  /** The whole message, as a tree. */
  get root(): XmlElement {
    return (this.#root ??= parseXml(this.xml));
  }
}

/** An `<rpc-reply>` without errors (RFC 6241 §4.2). */
export class Reply extends Received {
  /** Each `<rpc-error>` whose severity is only 'warning'. */
  readonly warnings: readonly RpcErrorFields[];

  constructor(xml: string, warnings: readonly RpcErrorFields[]) {
    super(xml);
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
    return this.root.children.find((child) => !child.is('eventTime', NOTIFICATION) && !child.is('eventTime', ''));
  }
}
