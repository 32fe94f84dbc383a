"""A node whose ROS parameters are the settings, changed wholly or not at all."""

import array
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rcl_interfaces.srv import SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter

from ahrs_ros.core.declaration import Declaration, SettingError, Value
from ahrs_ros.core.settings import (
    ALIASES,
    DECLARATIONS,
    Settings,
    check_changes,
    from_text,
    nearest,
)
from ahrs_ros.files.parameters import belongs_to_ros


def describe(declared: Declaration, description: str) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=f"{description} [{declared.unit}]" if declared.unit else description,
        additional_constraints=declared.allowed
        + (", or NaN for none" if declared.optional else ""),
    )
    if declared.limits and not declared.optional:  # rclpy would refuse NaN as out of range
        low, high = declared.limits
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    return descriptor


def to_ros(value: Value) -> Any:
    return list(value) if isinstance(value, tuple) else value


def from_ros(parameter: Parameter) -> object:
    value = parameter.value
    return from_text(parameter.name, list(value) if isinstance(value, array.array) else value)


class SettingsNode(Node):  # type: ignore[misc]
    """A subclass reads `settings`, and hears of changes in `apply`."""

    def __init__(self, name: str) -> None:
        # Declaring what was given is the one public way to see every name, wrong ones too.
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        given = self._take_given()
        self.settings = Settings(given)
        self.given_names = set(given)
        for setting, declared in DECLARATIONS.items():
            self._declare(setting, setting, describe(declared, declared.description))
        for alias, targets in ALIASES.items():
            text = f"imu_filter_madgwick's name for {' and '.join(targets)}."
            self._declare(alias, targets[0], describe(DECLARATIONS[targets[0]], text))
        for service in self.services:
            if service.srv_type is SetParameters:
                service.callback = self._set_together

    def check(self, settings: Settings) -> None:
        """Raise a `SettingError` for what only a node can tell is wrong."""

    def apply(self, settings: Settings) -> None:
        """Act on valid new settings."""

    def _take_given(self) -> dict[str, object]:
        given = {}
        for name, parameter in self.get_parameters_by_prefix("").items():
            if name in DECLARATIONS or name in ALIASES:
                given[name] = from_ros(parameter)
            elif belongs_to_ros(name):
                continue
            else:  # not fatal, since a `/**` file may serve other nodes too
                self.get_logger().warning(
                    f"Unknown parameter {name!r} is ignored: did you mean {nearest(name)!r}?"
                )
            self.undeclare_parameter(name)
        return given

    def _declare(self, name: str, setting: str, descriptor: ParameterDescriptor) -> None:
        value = to_ros(self.settings[setting])
        self.declare_parameter(name, value, descriptor, ignore_override=True)

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        """Validate here, ahead of rclpy's own type check, which would refuse 1 for 1.0."""
        theirs = [p for p in parameter_list if belongs_to_ros(p.name)]
        ours = {p.name: from_ros(p) for p in parameter_list if not belongs_to_ros(p.name)}
        try:
            changes = check_changes(ours)
            settings = self.settings.updated(changes)
            self.check(settings)
        except SettingError as error:
            return SetParametersResult(successful=False, reason=str(error))
        changes |= {
            alias: changes[names[0]] for alias, names in ALIASES.items() if names[0] in changes
        }
        updates = [Parameter(name, value=to_ros(value)) for name, value in changes.items()]
        # A loaded dump repeats read-only parameters, and that is no change.
        updates += [p for p in theirs if self.get_parameter_or(p.name).value != p.value]
        result = SetParametersResult(successful=True)
        if updates:
            result = super().set_parameters_atomically(updates)
        if result.successful and ours:
            self.settings = settings
            self.given_names |= set(ours)
            self.apply(settings)
        return result

    def _set_together(self, request: Any, response: Any) -> Any:
        """rclpy would apply a request's parameters one by one, and could leave half of a change."""
        parameters = [Parameter.from_parameter_msg(message) for message in request.parameters]
        undeclared = [
            p.name for p in parameters if belongs_to_ros(p.name) and not self.has_parameter(p.name)
        ]
        if undeclared:
            reason = f"{undeclared[0]} is not a parameter of this node"
            result = SetParametersResult(successful=False, reason=reason)
        else:
            result = self.set_parameters_atomically(parameters)
        response.results = [result] * len(parameters)
        return response
