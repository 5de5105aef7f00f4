version: v2
clean: true
plugins:
  - local: protoc-gen-es
    out: shared/tunnel/generated
    opt: target=ts
