# Mutants that cannot change what the code does, by file. `make mutation` allows no others.
ff_controllers/safety/monitor.py:
  - reason: Both have one entry for each moving joint, so the check of their lengths never fails.
    mutants:
      - "Monitor.__init__: lightest = [drive.armature or whole for drive, whole in zip(robot.drives, own, strict=None)]"
      - "Monitor.__init__: lightest = [drive.armature or whole for drive, whole in zip(robot.drives, own, )]"
      - "Monitor.__init__: lightest = [drive.armature or whole for drive, whole in zip(robot.drives, own, strict=False)]"
