"""The capstone as an exam: a month with faults in it, a desk that hides them, and the marks."""

from retailmethods.course.exam.case import CALLS, WORKLIST
from retailmethods.course.exam.desk import Debrief, Exam

__all__ = ["CALLS", "WORKLIST", "Debrief", "Exam"]
