// The package's index also imports its usual validator, which is not installed.
import Form from '@rjsf/core/lib/components/Form.js';
import { type ReactNode, useId } from 'react';
import type { Json, JsonObject } from '#expressions';
import { validator } from './schema-validator.ts';

export interface SchemaFormProps {
  schema: JsonObject;
  initial?: Json;
  disabled?: boolean;
  onChange?(data: Json): void;
  /** Gets data that fits the schema, and the form with the button that was pressed. */
  onSubmit(data: Json, form: FormData): void;
  /** Further fields, and the buttons. */
  children: ReactNode;
}

export default function SchemaForm({
  schema,
  initial,
  disabled,
  onChange,
  onSubmit,
  children,
}: SchemaFormProps): ReactNode {
  const idPrefix = useId();
  return (
    <Form
      schema={schema}
      initialFormData={initial}
      validator={validator}
      disabled={disabled}
      showErrorList={false}
      noHtml5Validate
      focusOnFirstError={({ property }) => document.getElementById(`${idPrefix}_${property}`)?.focus()}
      onError={() => undefined}
      idPrefix={idPrefix}
      onChange={({ formData }) => onChange?.(formData ?? {})}
      onSubmit={({ formData }, { nativeEvent, target }) => {
        const submitter = nativeEvent instanceof SubmitEvent ? nativeEvent.submitter : null;
        onSubmit(formData ?? {}, new FormData(target instanceof HTMLFormElement ? target : undefined, submitter));
      }}
    >
      <div className="stack">{children}</div>
    </Form>
  );
}
