"""What workers can be asked to do.

A task is a public function of a module here whose first parameter is `work: Work`. Its arguments and its
result travel as JSON, by their annotations. It never opens the store: it may run on another machine.
"""
