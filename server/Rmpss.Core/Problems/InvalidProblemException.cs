namespace Rmpss;

/// <summary>A problem was refused before any evaluation. The message names the cause.</summary>
public sealed class InvalidProblemException(ProblemFault reason, string message) : ArgumentException(message)
{
    /// <summary>What kind of fault the problem has.</summary>
    public ProblemFault Reason { get; } = reason;

    /// <summary>Whether rules were proved to conflict, and the message does not yet say which.</summary>
    internal bool IsUnexplained { get; init; }

    internal Subject Subject { get; init; } = "";
}

/// <summary>What kind of fault a problem has. Values may be added.</summary>
public enum ProblemFault
{
    /// <summary>An argument is malformed.</summary>
    MalformedProblem,

    /// <summary>No point meets the constraints.</summary>
    EmptySpace,

    /// <summary>The constraints let a weight run off to infinity.</summary>
    UnboundedSpace,

    /// <summary>A bounded effort found no feasible point, though one may exist. Give a start.</summary>
    NoPointFound,

    /// <summary>The problem exceeds a stated limit on size.</summary>
    ProblemTooLarge,

    /// <summary>The journal has another problem under the run's name.</summary>
    DifferentProblem,
}
