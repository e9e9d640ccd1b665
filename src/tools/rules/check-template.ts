import { placeholdersIn } from '../placeholders.ts';
import { ANYTHING, type Shape } from '../shape.ts';
import { type Mistake, mistakeInRead, type RuleSchemas } from './mistake.ts';

/** The placeholders that would always be blank, or look misspelt. */
export function checkTemplate(template: string, { args }: RuleSchemas): Mistake[] {
  return [...new Set(placeholdersIn(template))].flatMap((path) => mistakeAlong(path, args) ?? []);
}

function mistakeAlong(path: string, args: Shape): Mistake | undefined {
  let shape = args;
  for (const name of path.split('.')) {
    if (shape.types.includes('array') && /^(\d+|length)$/.test(name)) {
      shape = name === 'length' ? ANYTHING : shape.item();
      continue;
    }
    const mistake = mistakeInRead(shape, name, `{{${path}}}`);
    if (mistake) return { ...mistake, at: path };
    shape = shape.field(name)?.shape ?? ANYTHING;
  }
  return undefined;
}
