import type { ASTNode } from '@marcbachmann/cel-js';
import { ANYTHING, allowsText, anyOf, listOf, objectOf, ofTypes, ofValues, type Shape } from '../shape.ts';
import { parseCel } from './cel.ts';
import { type Mistake, mistakeInRead, type RuleSchemas, ruledOut } from './mistake.ts';

export const CALLER = objectOf({ name: ofTypes('string'), tenant: ofTypes('string') });

const COMPARISONS = ['==', '!=', '<', '<=', '>', '>='];
const LIST_MACROS = ['all', 'exists', 'exists_one', 'filter', 'map'];

type Variables = ReadonlyMap<string, Shape>;

/** The reads and comparisons in a valid CEL condition that cannot be what its author meant. */
export function checkCel(expression: string, { args, context }: RuleSchemas): Mistake[] {
  const walk = new Walk(expression);
  const variables = { args, context, caller: CALLER, step: ofTypes('number') };
  walk.shapeOf(parseCel(expression).ast, new Map(Object.entries(variables)));
  return walk.mistakes;
}

class Walk {
  readonly mistakes: Mistake[] = [];
  readonly #expression: string;

  constructor(expression: string) {
    this.#expression = expression;
  }

  shapeOf(node: ASTNode, variables: Variables): Shape {
    const of = (child: ASTNode) => this.shapeOf(child, variables);
    switch (node.op) {
      case 'value':
        if (typeof node.args === 'bigint') return ofTypes('number');
        return typeof node.args === 'object' ? ANYTHING : ofValues([node.args]);
      case 'id':
        return variables.get(node.args) ?? ANYTHING;
      case '.':
      case '.?':
        return this.#field(node, of(node.args[0]), node.args[1]);
      case '[]':
      case '[?]':
        return this.#index(node, of(node.args[0]), of(node.args[1]), textIn(node.args[1]));
      case 'list':
        return listOf(node.args.length > 0 ? anyOf(node.args.map(of)) : ANYTHING);
      case '?:':
        return anyOf(node.args.map(of).slice(1));
      case 'in':
        this.#membership(node, node.args, variables);
        return ANYTHING;
      case 'call':
        node.args[1].forEach(of);
        return ANYTHING;
      case 'rcall':
        return this.#method(...node.args, variables);
      case 'map':
        node.args.flat().forEach(of);
        return ANYTHING;
      case '!_':
      case '-_':
        of(node.args);
        return ANYTHING;
      default: {
        const [left, right] = node.args;
        const sides = [this.#side(left, variables), this.#side(right, variables)] as const;
        if (COMPARISONS.includes(node.op)) this.#compare(node, ...sides, ['==', '!='].includes(node.op));
        return ANYTHING;
      }
    }
  }

  #field(node: ASTNode, parent: Shape, name: string): Shape {
    this.#note(node, mistakeInRead(parent, name, this.#sourceOf(node)));
    return parent.field(name)?.shape ?? ANYTHING;
  }

  #index(node: ASTNode, parent: Shape, index: Shape, name: string | undefined): Shape {
    if (name !== undefined) return this.#field(node, parent, name);
    if (!parent.types.includes('object') || !index.types.includes('string')) return parent.item();
    // In a map, which declares no names, every field has one shape.
    return (parent.names.length === 0 && parent.field('')?.shape) || ANYTHING;
  }

  #method(name: string, receiver: ASTNode, [first, ...rest]: ASTNode[], variables: Variables): Shape {
    const subject = this.shapeOf(receiver, variables);
    if (first?.op === 'id' && LIST_MACROS.includes(name)) {
      // Over an object, the variable is each of its keys.
      const each = subject.types.includes('array') ? subject.item() : ofTypes('string');
      const inner = new Map(variables).set(first.args, each);
      const result = rest.map((body) => this.shapeOf(body, inner)).at(-1) ?? ANYTHING;
      return name === 'filter' ? listOf(each) : name === 'map' ? listOf(result) : ANYTHING;
    }
    if (first && name === 'matches') this.#note(first, mistakeInPattern(textIn(first)));
    const [value, body] = rest;
    if (first?.op === 'id' && name === 'bind' && value && body)
      return this.shapeOf(body, new Map(variables).set(first.args, this.shapeOf(value, variables)));
    const given = (first ? [first, ...rest] : []).map((argument) => this.shapeOf(argument, variables));
    return ['orValue', 'or', 'value'].includes(name) ? anyOf([subject, ...given], true) : ANYTHING;
  }

  #membership(node: ASTNode, [left, right]: [ASTNode, ASTNode], variables: Variables): void {
    const sought = this.#side(left, variables);
    if (right.op === 'list') {
      for (const entry of right.args) this.#compare(entry, sought, this.#side(entry, variables), true);
      return;
    }
    const { shape, source } = this.#side(right, variables);
    const name = textIn(left);
    if (shape.types.includes('object')) {
      if (name !== undefined) this.#field(node, shape, name);
    } else this.#compare(node, sought, { shape: shape.item(), source: `an item of ${source}` }, true);
  }

  #compare(node: ASTNode, left: Side, right: Side, isEquality: boolean): void {
    const [leftTypes, rightTypes] = [left.shape.types, right.shape.types];
    if (!leftTypes.some((type) => rightTypes.includes(type))) {
      const [a, b] = [left, right].map(({ source, shape }) => `${source} (${shape.types.join(' or ')})`);
      this.#note(node, { isCertain: true, problem: `${a} can never match ${b}` });
      return;
    }
    const [{ text }, { shape, source }] = left.text === undefined ? [right, left] : [left, right];
    if (!isEquality || text === undefined || allowsText(shape, text)) return;
    if (left.text === undefined || right.text === undefined)
      this.#note(node, ruledOut(`${source} is never ${JSON.stringify(text)}`, text, shape.strings ?? []));
  }

  #side(node: ASTNode, variables: Variables): Side {
    return { shape: this.shapeOf(node, variables), source: this.#sourceOf(node), text: textIn(node) };
  }

  #sourceOf({ start, end }: ASTNode): string {
    return this.#expression.slice(start, end);
  }

  #note({ start, end }: ASTNode, mistake: Omit<Mistake, 'at'> | undefined): void {
    if (mistake) this.mistakes.push({ ...mistake, at: `${start}-${end}` });
  }
}

interface Side {
  shape: Shape;
  source: string;
  /** Its value, if it is a string literal. */
  text?: string;
}

function mistakeInPattern(pattern = ''): Omit<Mistake, 'at'> | undefined {
  try {
    new RegExp(pattern);
    return undefined;
  } catch {
    return { isCertain: true, problem: `${JSON.stringify(pattern)} is no regular expression` };
  }
}

const textIn = (node: ASTNode) =>
  node.op === 'value' && typeof node.args === 'string' ? node.args : undefined;
