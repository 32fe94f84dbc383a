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
from ahrs_ros.files import imu_tools
from ahrs_ros.files.parameters import belongs_to_ros
from ahrs_ros.node import qos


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
        self._said: set[str] = set()
        self.given_overrides: list[str] = []  # the names of the qos_overrides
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

    def say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self.get_logger().warning(text)

    def _take_given(self) -> dict[str, object]:
        given = {}
        for name, parameter in self.get_parameters_by_prefix("").items():
            if name in DECLARATIONS or name in imu_tools.PARAMETERS:
                given[name] = from_ros(parameter)
            elif qos.is_override(name):
                if problem := qos.name_problem(name):
                    self.say_once(f"{problem}, so it is ignored.")
                else:
                    qos.check_value(name, parameter.value)
                    self.given_overrides.append(name)
                    continue
            elif belongs_to_ros(name):
                continue
            else:  # not fatal, since a `/**` file may serve other nodes too
                self.say_once(
                    f"Unknown parameter {name!r} is ignored: did you mean {nearest(name)!r}?"
                )
            self.undeclare_parameter(name)
        notes: list[str] = []
        given = imu_tools.with_complementary_defaults(given, self.get_name(), notes)
        given = imu_tools.translate(given, notes)
        for note in notes:
            self.say_once(note)
        return given

    def _declare(self, name: str, setting: str, descriptor: ParameterDescriptor) -> None:
        value = to_ros(self.settings[setting])
        self.declare_parameter(name, value, descriptor, ignore_override=True)

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        """Validate here, ahead of rclpy's own type check, which would refuse 1 for 1.0."""
        overrides = [p for p in parameter_list if qos.is_override(p.name)]
        theirs = [p for p in parameter_list if belongs_to_ros(p.name) and p not in overrides]
        ours = {p.name: from_ros(p) for p in parameter_list if not belongs_to_ros(p.name)}
        notes: list[str] = []
        try:
            for parameter in overrides:
                self._check_ros_parameter(parameter)
            ours = imu_tools.translate(ours, notes, self.settings)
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
        if not result.successful:
            return result
        for parameter in overrides:
            if not self.has_parameter(parameter.name):  # rclpy reads it if the topic comes into use
                self.declare_parameter(parameter.name, parameter.value, ignore_override=True)
        for note in notes:
            self.say_once(note)
        result.reason = " ".join(notes) if len(parameter_list) == 1 else ""
        if ours:
            self.settings = settings
            self.given_names |= set(ours)
            self.apply(settings)
        return result

    def _check_ros_parameter(self, parameter: Parameter) -> None:
        name = parameter.name
        if not qos.is_override(name):
            if belongs_to_ros(name) and not self.has_parameter(name):
                raise SettingError(f"{name} is not a parameter of this node")
        elif problem := qos.name_problem(name):
            raise SettingError(problem)
        else:
            qos.check_value(name, parameter.value)
            if self.has_parameter(name) and self.get_parameter(name).value != parameter.value:
                raise SettingError(f"{name} is read-only once set: give it when the node starts")

    def _set_together(self, request: Any, response: Any) -> Any:
        """rclpy would apply a request's parameters one by one, and could leave half of a change.

        A dump also holds lines of ROS's own that may not fit this node. Each of those fails alone.
        """
        parameters = [Parameter.from_parameter_msg(message) for message in request.parameters]
        refused = {}
        for parameter in parameters:
            try:
                self._check_ros_parameter(parameter)
            except SettingError as error:
                refused[parameter.name] = SetParametersResult(successful=False, reason=str(error))
        result = self.set_parameters_atomically([p for p in parameters if p.name not in refused])
        response.results = [refused.get(parameter.name, result) for parameter in parameters]
        return response
