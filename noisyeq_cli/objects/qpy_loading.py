"""This module loads a QPY file with Qiskit, and keeps samplomatic's annotations as the data that they are."""

import io
from typing import Any

from qiskit import qpy


def load_qpy(data: bytes) -> Any:
    try:
        from qiskit.circuit import annotation
    except ImportError:  # Qiskit has annotations from version 2.1 on.
        return qpy.load(io.BytesIO(data))

    class SavedAnnotation(annotation.Annotation):  # type: ignore[misc]
        namespace = "samplomatic"

        def __init__(self, payload: bytes) -> None:
            self.saved_text = f"@samplomatic {payload.decode(errors='replace')}"

    class AnnotationLoader(annotation.QPYSerializer):  # type: ignore[misc]
        def dump_annotation(self, namespace: str, given: Any) -> Any:
            return NotImplemented

        def load_annotation(self, payload: bytes) -> Any:
            return SavedAnnotation(payload)

    return qpy.load(io.BytesIO(data), annotation_factories={"samplomatic": AnnotationLoader})
