"""What generated clients and the wire depend on in a descriptor set, and what breaks them."""

import subprocess

from google.protobuf.descriptor_pb2 import FieldDescriptorProto, FileDescriptorSet

from programs import ROOT


def present_api():
    folder = ROOT / "proto"
    return FileDescriptorSet.FromString(subprocess.check_output(
        ["protoc", f"-I{folder}", "-o/dev/stdout", *sorted(folder.rglob("*.proto"))]))


def _field(field, message):
    in_oneof = field.HasField("oneof_index") and not field.proto3_optional
    return {"number": field.number,
            "type": field.type_name or FieldDescriptorProto.Type.Name(field.type),
            "label": FieldDescriptorProto.Label.Name(field.label),
            "optional": field.proto3_optional,
            "oneof": message.oneof_decl[field.oneof_index].name if in_oneof else None,
            "JSON name": field.json_name}


def _types(file, scope, messages, enums):
    # Python and C++ programs import a type by the name of its file.
    for enum in enums:
        yield f"enum {scope}.{enum.name}", {"file": file.name}
        for value in enum.value:
            yield f"value {scope}.{enum.name}.{value.name}", {"number": value.number}
    for message in messages:
        name = f"{scope}.{message.name}"
        yield f"message {name}", {"file": file.name}
        for field in message.field:
            yield f"field {name}.{field.name}", _field(field, message)
        yield from _types(file, name, message.nested_type, message.enum_type)


def _parts(api):
    for file in api.file:
        options = {option.name: value for option, value in file.options.ListFields()}
        yield f"file {file.name}", {"syntax": file.syntax, "options": options}
        yield from _types(file, file.package, file.message_type, file.enum_type)
        for service in file.service:
            name = f"{file.package}.{service.name}"
            yield f"service {name}", {"file": file.name}
            for rpc in service.method:
                yield f"rpc {name}.{rpc.name}", {
                    "request": rpc.input_type, "response": rpc.output_type,
                    "client stream": rpc.client_streaming, "server stream": rpc.server_streaming}


def breaks(old_api, new_api):
    """A sentence for each part of the old that the new lacks or has changed."""
    new = dict(_parts(new_api))
    found = []
    for part, traits in _parts(old_api):
        if part not in new:
            found.append(f"{part} is gone")
            continue
        found += [f"{part} changed its {trait} from {was} to {new[part][trait]}"
                  for trait, was in traits.items() if new[part][trait] != was]
    return found
