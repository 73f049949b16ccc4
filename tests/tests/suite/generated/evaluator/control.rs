//! Jumps, `try`, handlers and continuations: what cuts the list of frames, or joins a piece back on.

use std::cell::RefCell;
use std::rc::Rc;

use super::primitives::{self, are_same, error};
use super::read::Expr;
use super::{Binding, Frame, Machine, Next, Step, Stop, Value, stuck};

impl<'p> Machine<'p> {
    pub fn primitive(&mut self, name: &str, arguments: &[Value<'p>]) -> Step<'p> {
        match (name, arguments) {
            ("try", [function]) => self.call_under(Frame::Try, function),
            ("handler", [Value::Block(_, arms)]) => Ok(Next::Give(Value::Handler(arms.clone()))),
            ("perform_op", [key, Value::Text(name), value]) => self.perform(key, name, value),
            ("failure_raise", [Value::Failure(words)]) => error(words),
            _ => primitives::call(name, arguments, &mut self.output).map(Next::Give),
        }
    }

    pub fn call_under(&mut self, frame: Frame<'p>, function: &Value<'p>) -> Step<'p> {
        self.frames.push(frame);
        self.apply(function.clone(), &[Value::Word(0)])
    }

    pub fn jump(&mut self, point: Option<Value<'p>>, arguments: &[Value<'p>]) -> Step<'p> {
        let Some(Value::JoinPoint(entered, Expr::Join(name, params, code, _), env)) = point.clone()
        else {
            return stuck("no such join point");
        };
        let is_its = |frame: &Frame<'_>| matches!(frame, Frame::Join(step) if *step == entered);
        let Some(depth) = self.frames.iter().rposition(is_its) else {
            return stuck(format!("{name} has been left"));
        };
        self.frames.truncate(depth + 1);
        let env = point.into_iter().fold(env, |env, it| env.with(Binding::One(name, it)));
        Ok(Next::Evaluate(code, env.with_all(params, arguments)))
    }

    pub fn catch(&mut self, stop: Stop) -> Step<'p> {
        match (stop, self.frames.iter().rposition(|frame| matches!(frame, Frame::Try))) {
            (Stop::Error(words), Some(depth)) => {
                self.frames.truncate(depth);
                Ok(Next::Give(Value::Block(1, Rc::new([Value::Failure(words)]))))
            }
            (stop, _) => Err(stop),
        }
    }

    fn perform(&mut self, key: &Value<'p>, name: &str, value: &Value<'p>) -> Step<'p> {
        let arm_in = |(depth, frame): (usize, &Frame<'p>)| {
            let Frame::Handler(arms) = frame else { return None };
            let found = arms[1..].chunks(3).find(|operation| are_same(&operation[0], key))?;
            Some((depth, found[2].clone()))
        };
        let Some((depth, arm)) = self.frames.iter().enumerate().rev().find_map(arm_in) else {
            return error(&format!("`{name}`"));
        };
        let rest = Rc::new(RefCell::new(Some(self.frames.split_off(depth))));
        self.apply(arm, &[value.clone(), Value::Continuation(rest)])
    }

    pub fn resume(&mut self, frames: Option<Vec<Frame<'p>>>, value: &Value<'p>) -> Step<'p> {
        let Some(frames) = frames else { return error("once") };
        self.frames.extend(frames);
        Ok(Next::Give(value.clone()))
    }
}
