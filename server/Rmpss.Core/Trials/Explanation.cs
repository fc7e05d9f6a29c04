namespace Rmpss;

/// <summary>Which bounds hold an answer back, and what each costs.</summary>
/// <param name="Prices">One for each side of every named limit and bounded output, and of anything else that binds.</param>
/// <param name="Evaluations">The number of points evaluated.</param>
/// <param name="Success">Whether the prices account for the function's slopes, as they do at an optimum.</param>
/// <param name="Message">How far to trust them.</param>
public sealed record Explanation(IReadOnlyList<ShadowPrice> Prices, long Evaluations, bool Success, string Message);

/// <summary>One side of a limit, of a bounded output or of a weight's bounds.</summary>
/// <param name="Name">That of the limit, the output or the weight.</param>
/// <param name="IsUpper">Whether it is the upper side.</param>
/// <param name="Bound">Where the side lies.</param>
/// <param name="Level">Where the answer lies.</param>
/// <param name="Price">
/// The slope of the best value in the bound: 0 if that is slack, and NaN where feasible points cannot tell.
/// </param>
public sealed record ShadowPrice(string Name, bool IsUpper, double Bound, double Level, double Price);

/// <summary>How far each coordinate can go among the feasible points near an answer that are nearly as good.</summary>
/// <param name="Lower">The least value of each.</param>
/// <param name="Upper">The greatest.</param>
/// <param name="Evaluations">The number of points evaluated.</param>
/// <param name="Success">Whether every end was shown to go no further.</param>
/// <param name="Message">How far to trust them.</param>
public sealed record CoordinateRanges(double[] Lower, double[] Upper, long Evaluations, bool Success, string Message);
