"""Asks through OpenAI's Python package, and prints what it made of the replies."""

import json
import sys

import openai

url, key, question, follow_up = sys.argv[1:]
client = openai.OpenAI(base_url=url, api_key=key, max_retries=0, _strict_response_validation=True)


def chat(text, using=client, **options):
    return using.chat.completions.create(model="SQLBot", messages=[{"role": "user", "content": text}], **options)


def failure_of(call):
    try:
        call()
    except openai.APIError as error:
        return [type(error).__name__, error.code]


whole = chat(question, extra_body={"chat_id": "python"})
chunks = list(chat(follow_up, extra_body={"chat_id": "python"}, stream=True, stream_options={"include_usage": True}))
seen = {
    "models": [model.id for model in client.models.list()],
    "whole": whole.choices[0].message.content,
    "streamed": "".join(choice.delta.content or "" for chunk in chunks for choice in chunk.choices),
    "tokens": chunks[-1].usage.total_tokens,
    "text": client.completions.create(model="SQLBot", prompt=question).choices[0].text,
    "failures": [
        failure_of(lambda: chat(question, using=client.with_options(api_key="wrong"))),
        failure_of(lambda: chat(" ", stream=True)),
    ],
}
print(json.dumps(seen))
