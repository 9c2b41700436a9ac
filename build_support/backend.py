"""Setuptools' build backend, which also fetches ROS 2 where the interfaces can be built.

Environment markers could not do this: they see neither the C library nor the compiler.
"""

import os
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403

from build_support import commands, ros_wheels

os.environ[commands.FOR_PIP] = "1"


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    return (
        build_meta.get_requires_for_build_wheel(config_settings) + ros_wheels.build_requirements()
    )


get_requires_for_build_editable = get_requires_for_build_wheel
