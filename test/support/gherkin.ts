import { readFileSync } from 'node:fs';
import { generateMessages } from '@cucumber/gherkin';
import { IdGenerator, SourceMediaType } from '@cucumber/messages';

export function scenariosOf(file) {
  const options = { includePickles: true, newId: IdGenerator.incrementing() };
  const messages = generateMessages(
    readFileSync(file, 'utf8'),
    file,
    SourceMediaType.TEXT_X_CUCUMBER_GHERKIN_PLAIN,
    options,
  );
  return messages.flatMap(({ pickle }) => pickle ?? []);
}
